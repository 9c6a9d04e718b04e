// Included before every file by zig.cmake, on x86-64 Linux. Zig would link its own plain copies of these functions,
// where glibc has ones that are tuned to the processor.
__asm__(".symver memcpy, memcpy@GLIBC_2.14");
__asm__(".symver memmove, memmove@GLIBC_2.2.5");
__asm__(".symver memset, memset@GLIBC_2.2.5");
__asm__(".symver floor, floor@GLIBC_2.2.5");
__asm__(".symver floorf, floorf@GLIBC_2.2.5");
__asm__(".symver ceil, ceil@GLIBC_2.2.5");
__asm__(".symver ceilf, ceilf@GLIBC_2.2.5");
__asm__(".symver exp, exp@GLIBC_2.2.5");
__asm__(".symver log, log@GLIBC_2.2.5");
