// Help for the compiler with inner loops.
//
// BRAINFORM_WIDE compiles a function twice, for AVX2 and for any x86-64, and picks one at load time.
// It suits free functions of plain loops. Both versions give the same bytes.
#pragma once

#include <cstdlib>  // defines __GLIBC__, whose loader makes the choice

#if defined(__x86_64__) && ((defined(__GLIBC__) && (!defined(__clang__) || __clang_major__ >= 15)) || \
                            (defined(__MINGW32__) && __clang_major__ >= 18))
#define BRAINFORM_WIDE __attribute__((target_clones("avx2", "default")))
#else
#define BRAINFORM_WIDE
#endif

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
