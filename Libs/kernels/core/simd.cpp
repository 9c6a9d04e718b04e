#include "core/simd.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <cpuid.h>

// The compilers' own test needs their run-time library, and zig's answers no on every processor.
const bool brainform::has_avx2 = [] {
  unsigned a, b, c, d;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_AVX)) return false;
  __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
  const bool registers_are_saved = (a & 6) == 6;
  return registers_are_saved && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2) != 0;
}();
#else
const bool brainform::has_avx2 = false;
#endif
