#pragma once

/// Marks a kernel to be compiled for AVX-512, AVX2 and plain x86-64, and chosen when the program loads.
/// Everything that it calls is inlined, so as to be compiled for the same instructions. Start OpenMP
/// regions outside such a function.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && !defined(BALA_NATIVE)
#define BALA_KERNEL __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define BALA_KERNEL __attribute__((flatten))
#endif
