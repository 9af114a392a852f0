#pragma once

#include <cmath>
#include <cstdint>
#include <random>

namespace bala {

/// Random numbers that are the same on every platform. The standard fixes mt19937_64's output, but leaves
/// its distributions to each library.
class Random {
 public:
  explicit Random(std::uint64_t seed) : bits_(seed) {}

  /// In [0, 1).
  double uniform() { return static_cast<double>(bits_() >> 11) * 0x1p-53; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }

  /// In [0, count). The remainder's bias is negligible for counts that fit in memory.
  template <class Integer>
  Integer below(Integer count) {
    return static_cast<Integer>(bits_() % static_cast<std::uint64_t>(count));
  }

  /// By the ratio of uniforms (Kinderman and Monahan, 1977). The logarithm, whose last digit differs among
  /// libraries, only accepts or rejects a value and never enters it.
  double normal() {
    constexpr double kReach = 0.8578;  // Just over sqrt(2 / e).
    while (true) {
      const double u = 1 - uniform();
      const double ratio = uniform(-kReach, kReach) / u;
      if (ratio * ratio <= -4 * std::log(u)) return ratio;
    }
  }

 private:
  std::mt19937_64 bits_;
};

}  // namespace bala
