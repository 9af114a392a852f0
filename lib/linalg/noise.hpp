#pragma once

#include <random>
#include <span>

namespace bala {

/// Start vectors for iterations, the same in every run.
class Noise {
 public:
  explicit Noise(unsigned stream = 0) : engine_(20250213 + 7919 * stream) {}

  /// Uniform on (-1, 1).
  double operator()() { return 2.0 * static_cast<double>(engine_()) / std::minstd_rand::modulus - 1; }

  void fill(std::span<double> values) {
    for (double& value : values) value = (*this)();
  }

 private:
  std::minstd_rand engine_;
};

}  // namespace bala
