// BRAINFORM_WIDE compiles a function twice, for AVX2 and for any x86-64, and picks one at load time.
// It suits free functions of plain loops. Both versions give the same bytes.
#pragma once

#include <cstdlib>  // defines __GLIBC__, whose loader makes the choice

#if defined(__x86_64__) && defined(__GLIBC__) && (!defined(__clang__) || __clang_major__ >= 14)
#define BRAINFORM_WIDE __attribute__((target_clones("avx2", "default")))
#else
#define BRAINFORM_WIDE
#endif
