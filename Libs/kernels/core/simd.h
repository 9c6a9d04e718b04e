// Run-time dispatch of vectorised loops, and compiler hints for them.
//
// dispatch_avx2<function>(arguments) calls a BRAINFORM_SIMD function, which is compiled both for AVX2 and for
// any x86-64. It suits free functions of plain loops. Both versions give the same bytes.
#pragma once

#include <utility>

namespace brainform {

// Whether the processor and the system have AVX2, and this build can use it.
extern const bool has_avx2;

#if defined(__x86_64__) && defined(__GNUC__)
#define BRAINFORM_SIMD __attribute__((always_inline)) inline
#define BRAINFORM_AVX2 __attribute__((target("avx2")))
#else
#define BRAINFORM_SIMD inline
#define BRAINFORM_AVX2
#endif

template <auto function, class... Arguments>
BRAINFORM_AVX2 auto with_avx2(Arguments&&... arguments) {
  return function(std::forward<Arguments>(arguments)...);
}

template <auto function, class... Arguments>
auto dispatch_avx2(Arguments&&... arguments) {
  return has_avx2 ? with_avx2<function>(std::forward<Arguments>(arguments)...)
                  : function(std::forward<Arguments>(arguments)...);
}

// Scales a vector of four numbers. With Clang, Eigen's own product takes the factor through memory, and
// stalls.
template <class Vector4>
typename Vector4::PlainObject times(typename Vector4::Scalar factor, const Vector4& vector4) {
  return typename Vector4::PlainObject(factor, factor, factor, factor).cwiseProduct(vector4);
}

}  // namespace brainform

// Keeps a loop over lanes whole, so that the compiler turns it into vector code instead of unrolling it.
#if defined(__GNUC__) && !defined(__clang__)
#define BRAINFORM_LANES _Pragma("GCC unroll 1")
#elif defined(__clang__)
#define BRAINFORM_LANES _Pragma("clang loop unroll(disable)")
#else
#define BRAINFORM_LANES
#endif

// Asks for memory that will soon be read.
#if defined(__GNUC__)
#define BRAINFORM_PREFETCH(address) __builtin_prefetch(address)
#else
#define BRAINFORM_PREFETCH(address) static_cast<void>(address)
#endif
