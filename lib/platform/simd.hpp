#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

#include "lib/platform/huge_pages.hpp"

namespace bala {

template <class T, int kCount>
struct Lanes {
  using Type __attribute__((vector_size(kCount * sizeof(T)), aligned(sizeof(T)), may_alias)) = T;
};

/// A cache line of numbers, held in registers of kBytes each, for use inside dispatch(). A vector type wider
/// than the processor's registers would be kept in memory, and be several times slower.
template <class T, int kBytes>
struct __attribute__((may_alias)) Line {
  using Register __attribute__((vector_size(kBytes), aligned(sizeof(T)), may_alias)) = T;
  static constexpr int kRegisters = 64 / kBytes;
  static constexpr int kPerRegister = kBytes / sizeof(T);

  Register parts[kRegisters];  // Not std::array: a template argument loses the attributes.

  /// `set(part, k)` fills register k.
  template <class Setter>
  static Line from(const Setter& set) {
    Line line;
#pragma GCC unroll 4
    for (int k = 0; k < kRegisters; ++k) set(line.parts[k], k);
    return line;
  }

  static Line all(T value) {
    // An addition, because GCC would build a plain copy a lane at a time.
    return from([&](Register& part, int /*k*/) { part = value + Register{}; });
  }

  static Line load(const T* source) {
    return from([&](Register& part, int k) { part = reinterpret_cast<const Register*>(source)[k]; });
  }

  void store(T* target) const {
#pragma GCC unroll 4
    for (int k = 0; k < kRegisters; ++k) reinterpret_cast<Register*>(target)[k] = parts[k];
  }

  T& operator[](int k) {
    return reinterpret_cast<T*>(parts)[k];
  }
  T operator[](int k) const {
    return reinterpret_cast<const T*>(parts)[k];
  }

  [[nodiscard]] T sum() const {
    using Quarter __attribute__((vector_size(16), aligned(sizeof(T)), may_alias)) = T;
    const Line copy = *this;
    const auto* quarters = reinterpret_cast<const Quarter*>(copy.parts);
    const Quarter quarter = (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]);
    if constexpr (sizeof(T) == 8) {
      return quarter[0] + quarter[1];
    } else {
      return (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]);
    }
  }

  friend Line operator+(const Line& a, const Line& b) {
    return from([&](Register& part, int k) { part = a.parts[k] + b.parts[k]; });
  }
  friend Line operator-(const Line& a, const Line& b) {
    return from([&](Register& part, int k) { part = a.parts[k] - b.parts[k]; });
  }
  friend Line operator*(const Line& a, const Line& b) {
    return from([&](Register& part, int k) { part = a.parts[k] * b.parts[k]; });
  }
  friend Line operator/(const Line& a, const Line& b) {
    return from([&](Register& part, int k) { part = a.parts[k] / b.parts[k]; });
  }
  friend Line operator*(T a, const Line& b) {
    return from([&](Register& part, int k) { part = a * b.parts[k]; });
  }
  void operator+=(const Line& other) {
#pragma GCC unroll 4
    for (int k = 0; k < kRegisters; ++k) parts[k] += other.parts[k];
  }
};

template <int kBytes>
using Simd = Line<double, kBytes>;
inline constexpr int kLanes = 8;

/// Allocates on cache-line boundaries, so that no Simd straddles two lines. Large arrays ask for huge pages,
/// because gathering rows from them is otherwise limited by address translation.
template <class T>
struct LineAllocator {
  using value_type = T;

  LineAllocator() = default;
  template <class U>
  explicit LineAllocator(const LineAllocator<U>& /*other*/) {}

  static bool is_huge(std::size_t count) { return count * sizeof(T) >= 2 * kHugePage; }
  static std::align_val_t alignment(std::size_t count) {
    return std::align_val_t{is_huge(count) ? kHugePage : 64};
  }

  T* allocate(std::size_t count) {
    void* memory = ::operator new(count * sizeof(T), alignment(count));
    if (is_huge(count)) advise_huge_pages(memory, count * sizeof(T));
    return static_cast<T*>(memory);
  }
  void deallocate(T* pointer, std::size_t count) { ::operator delete(pointer, alignment(count)); }
  bool operator==(const LineAllocator&) const = default;
};

/// Leaves new numbers unset, for an array whose owner will fill it.
template <class T>
struct UninitializedAllocator : LineAllocator<T> {
  void construct(T* /*place*/) {}
};

template <class T>
using Buffer = std::vector<T, LineAllocator<T>>;

}  // namespace bala
