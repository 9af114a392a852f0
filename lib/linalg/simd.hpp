#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <new>
#include <vector>

// Vectors pass only between inlined functions, so their calling convention does not matter.
#pragma GCC diagnostic ignored "-Wpsabi"

namespace bala {

inline constexpr int kLanes = 8;

/// Eight doubles: one AVX-512 register, two of AVX2, or four of SSE2. For use inside a BALA_KERNEL.
struct Simd {
  using Native = double __attribute__((vector_size(kLanes * sizeof(double)), aligned(alignof(double))));
  Native lanes;

  static Simd all(double value) { return {Native{value, value, value, value, value, value, value, value}}; }
  static Simd load(const double* from) { return {*reinterpret_cast<const Native*>(from)}; }
  void store(double* to) const { *reinterpret_cast<Native*>(to) = lanes; }

  double& operator[](int k) { return reinterpret_cast<double*>(&lanes)[k]; }
  double operator[](int k) const { return reinterpret_cast<const double*>(&lanes)[k]; }

  [[nodiscard]] double sum() const {
    return ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
  }

  Simd& operator+=(const Simd& other) {
    lanes += other.lanes;
    return *this;
  }
};

inline Simd operator+(const Simd& a, const Simd& b) {
  return {a.lanes + b.lanes};
}
inline Simd operator-(const Simd& a, const Simd& b) {
  return {a.lanes - b.lanes};
}
inline Simd operator*(const Simd& a, const Simd& b) {
  return {a.lanes * b.lanes};
}
inline Simd operator*(double a, const Simd& b) {
  return {a * b.lanes};
}

/// Allocates on cache-line boundaries, so that no Simd straddles two lines. Large arrays ask for huge pages,
/// because gathering rows from them is otherwise limited by address translation.
template <class T>
struct LineAllocator {
  using value_type = T;
  static constexpr std::size_t kHugePage = std::size_t{1} << 21;

  LineAllocator() = default;
  template <class U>
  explicit LineAllocator(const LineAllocator<U>& /*other*/) {}

  static bool is_huge(std::size_t count) { return count * sizeof(T) >= 2 * kHugePage; }
  static std::align_val_t alignment(std::size_t count) { return std::align_val_t{is_huge(count) ? kHugePage : 64}; }

  T* allocate(std::size_t count) {
    void* memory = ::operator new(count * sizeof(T), alignment(count));
    if (is_huge(count)) madvise(memory, count * sizeof(T), MADV_HUGEPAGE);
    return static_cast<T*>(memory);
  }
  void deallocate(T* pointer, std::size_t count) { ::operator delete(pointer, alignment(count)); }
  bool operator==(const LineAllocator&) const = default;
};

template <class T>
using Buffer = std::vector<T, LineAllocator<T>>;

}  // namespace bala
