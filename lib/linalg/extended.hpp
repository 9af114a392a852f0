#pragma once

#include <cmath>
#include <compare>
#include <concepts>
#include <type_traits>
#include <vector>

#include "lib/platform/dispatch.hpp"
#include "lib/platform/simd.hpp"

namespace bala {

/// The rounding error of `product` = a b.
inline double product_error(double a, double b, double product) {
  return __builtin_fma(a, b, -product);
}

/// `a` is a Simd too, or one number for all lanes.
template <class Factor, int kBytes>
Simd<kBytes> product_error(const Factor& a, const Simd<kBytes>& b, const Simd<kBytes>& product) {
  return Simd<kBytes>::from([&](typename Simd<kBytes>::Register& part, int k) {
    part = product.parts[k];
    for (int s = 0; s < Simd<kBytes>::kPerRegister; ++s) {
      if constexpr (std::is_same_v<Factor, double>) {
        part[s] = product_error(a, b.parts[k][s], part[s]);
      } else {
        part[s] = product_error(a.parts[k][s], b.parts[k][s], part[s]);
      }
    }
  });
}

/// Double-double arithmetic (Dekker 1971): an unevaluated sum that carries about 31 digits. It is a template,
/// which the QD library's is not, because the kernels need the same operations on SIMD lanes.
template <class V>
struct DoubleDouble {
  V high{};
  V low{};

  DoubleDouble() = default;
  DoubleDouble(const V& value) : high(value) {}  // Implicit, because it is exact.
  DoubleDouble(const V& high_part, const V& low_part) : high(high_part), low(low_part) {}

  explicit operator V() const { return high; }

  static DoubleDouble normalized(const V& large, const V& small) {
    const V sum = large + small;
    return {sum, small - (sum - large)};
  }

  /// a b, with parts that may overlap: fit only to be added to something.
  static DoubleDouble raw_product(const DoubleDouble& a, const DoubleDouble& b) {
    const V product = a.high * b.high;
    return {product, product_error(a.high, b.high, product) + a.high * b.low + a.low * b.high};
  }

  friend DoubleDouble operator+(const DoubleDouble& a, const DoubleDouble& b) {
    const V sum = a.high + b.high;
    const V from_b = sum - a.high;
    return normalized(sum, ((a.high - (sum - from_b)) + (b.high - from_b)) + (a.low + b.low));
  }
  friend DoubleDouble operator-(const DoubleDouble& a) { return {V{} - a.high, V{} - a.low}; }
  friend DoubleDouble operator-(const DoubleDouble& a, const DoubleDouble& b) { return a + -b; }
  friend DoubleDouble operator*(const DoubleDouble& a, const DoubleDouble& b) {
    const DoubleDouble raw = raw_product(a, b);
    return normalized(raw.high, raw.low);
  }
  friend DoubleDouble operator/(const DoubleDouble& a, const DoubleDouble& b) {
    const V first = a.high / b.high;
    return normalized(first, (a - b * first).high / b.high);
  }
  /// The parts do not overlap, so they order the numbers as digits do.
  friend auto operator<=>(const DoubleDouble& a, const DoubleDouble& b) {
    return a.high != b.high ? a.high <=> b.high : a.low <=> b.low;
  }
  DoubleDouble& operator+=(const DoubleDouble& other) { return *this = *this + other; }
  DoubleDouble& operator-=(const DoubleDouble& other) { return *this = *this - other; }
  DoubleDouble& operator*=(const DoubleDouble& other) { return *this = *this * other; }
};

using Extended = DoubleDouble<double>;

template <class T>
inline constexpr bool kIsDouble = std::is_same_v<T, double>;

template <class T>
inline constexpr bool kIsExtended = std::is_same_v<T, Extended>;

template <class T>
inline constexpr double kUnitRoundoff = kIsDouble<T> ? 1e-16 : 1e-31;

template <class T>
double to_double(const T& value) {
  return static_cast<double>(value);
}

/// Number k of a list whose low parts are held apart, and are zero if there are none. So a list of doubles
/// costs nothing more, and code that wants no more reads the high parts alone.
inline Extended joined(const std::vector<double>& highs, const std::vector<double>& lows, std::size_t k) {
  return {highs[k], lows.empty() ? 0 : lows[k]};
}

inline void store_parts(const Extended& value, std::vector<double>& highs, std::vector<double>& lows,
                        std::size_t k) {
  highs[k] = value.high;
  if (!lows.empty()) lows[k] = value.low;
}

template <std::floating_point T>
T square_root(T value) {
  return std::sqrt(value);
}

inline Extended square_root(const Extended& value) {
  const double root = std::sqrt(value.high);
  if (!(root > 0)) return root;
  return Extended::normalized(root, (value - Extended(root) * root).high / (2 * root));
}

/// kLanes numbers of type T.
template <class T, int kBytes>
using Wide = std::conditional_t<kIsDouble<T>, Simd<kBytes>, DoubleDouble<Simd<kBytes>>>;

template <int kBytes>
Simd<kBytes> broadcast(double value) {
  return Simd<kBytes>::all(value);
}
template <int kBytes>
Wide<Extended, kBytes> broadcast(const Extended& value) {
  return {broadcast<kBytes>(value.high), broadcast<kBytes>(value.low)};
}

template <int kBytes>
double get_lane(const Simd<kBytes>& wide, int k) {
  return wide[k];
}
template <class V>
Extended get_lane(const DoubleDouble<V>& wide, int k) {
  return {wide.high[k], wide.low[k]};
}

template <int kBytes>
void set_lane(Simd<kBytes>& wide, int k, double value) {
  wide[k] = value;
}
template <class V>
void set_lane(DoubleDouble<V>& wide, int k, const Extended& value) {
  wide.high[k] = value.high;
  wide.low[k] = value.low;
}

/// sum += a b
template <class T>
void add_product(T& sum, const T& a, const T& b) {
  sum += a * b;
}

template <class V>
void add_product(DoubleDouble<V>& sum, const DoubleDouble<V>& a, const DoubleDouble<V>& b) {
  sum += DoubleDouble<V>::raw_product(a, b);
}

/// Runs plain loops on numbers of type T. Outside a kernel, each double-double product would call the library
/// for its fused multiply-add.
template <class T, class Loops>
auto run_in_precision(const Loops& loops) {
  if constexpr (!kIsExtended<T>) {
    return loops();
  } else {
    return dispatch([&](auto /*bytes*/) { return loops(); });
  }
}

}  // namespace bala
