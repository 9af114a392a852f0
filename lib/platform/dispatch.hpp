#pragma once

#include <type_traits>

/// Marks a function of plain loops to be vectorised for AVX-512, AVX2 and plain x86-64, and chosen when the
/// program loads. Everything that it calls is inlined, so as to be compiled for the same instructions. Start
/// OpenMP regions outside such a function.
#if !defined(__x86_64__) || defined(__clang__) || defined(BALA_NATIVE)
#define BALA_KERNEL __attribute__((flatten))
#elif __GNUC__ >= 12
#define BALA_KERNEL __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else  // GCC 11 cannot choose among those levels.
#define BALA_KERNEL __attribute__((flatten, target_clones("avx512f", "fma", "default")))
#endif

namespace bala {

/// The bytes in this processor's widest SIMD register: 64, 32 or 16. The environment variable
/// BALA_REGISTER_BYTES can lower it, so that each version of a kernel can be tested on one machine.
int register_bytes();

namespace kernel_versions {

template <class Kernel>
__attribute__((flatten)) auto narrow(const Kernel& kernel) {
  return kernel(std::integral_constant<int, 16>());
}

#ifdef __x86_64__
template <class Kernel>
__attribute__((flatten, target("avx2,fma"))) auto avx2(const Kernel& kernel) {
  return kernel(std::integral_constant<int, 32>());
}

template <class Kernel>
__attribute__((flatten, target("avx512f,avx512dq,avx512vl,avx2,fma"))) auto avx512(const Kernel& kernel) {
  return kernel(std::integral_constant<int, 64>());
}
#endif

}  // namespace kernel_versions

/// The same for a kernel that is written with Line, and so must know the size of a register: calls
/// `kernel(bytes)`, where `bytes` is that size as a compile-time constant.
template <class Kernel>
auto dispatch(const Kernel& kernel) {
#ifdef __x86_64__
  static const int bytes = register_bytes();
  if (bytes == 64) return kernel_versions::avx512(kernel);
  if (bytes == 32) return kernel_versions::avx2(kernel);
#endif
  return kernel_versions::narrow(kernel);
}

}  // namespace bala
