// Help for the compiler with inner loops.
//
// widely<function>(arguments) calls a BRAINFORM_WIDE function, which is compiled for AVX2 and for any x86-64.
// It suits free functions of plain loops. Both versions give the same bytes.
#pragma once

#include <utility>

namespace brainform {

// Whether the processor and the system have AVX2, and this build can use it.
extern const bool runs_wide;

#if defined(__x86_64__) && defined(__GNUC__)
#define BRAINFORM_WIDE __attribute__((always_inline)) inline
#define BRAINFORM_AVX2 __attribute__((target("avx2")))
#else
#define BRAINFORM_WIDE inline
#define BRAINFORM_AVX2
#endif

template <auto function, class... Arguments>
BRAINFORM_AVX2 auto with_avx2(Arguments&&... arguments) {
  return function(std::forward<Arguments>(arguments)...);
}

template <auto function, class... Arguments>
auto widely(Arguments&&... arguments) {
  return runs_wide ? with_avx2<function>(std::forward<Arguments>(arguments)...)
                   : function(std::forward<Arguments>(arguments)...);
}

// A multiple of four numbers. With Clang, Eigen's own product takes the factor through memory, and stalls.
template <class Four>
typename Four::PlainObject times(typename Four::Scalar factor, const Four& four) {
  return typename Four::PlainObject(factor, factor, factor, factor).cwiseProduct(four);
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
