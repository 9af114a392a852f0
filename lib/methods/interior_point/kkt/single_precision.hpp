#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "lib/methods/interior_point/kkt/linear_system.hpp"

namespace bala {

/// Scales a system so that its diagonal is about 1, which brings it within the range of single precision.
class SingleScaling {
 public:
  /// Takes the floors of a coarse factor, and makes them those of the scaled matrix.
  void fit(std::vector<double>& floors) {
    scales_.resize(floors.size());
    for (std::size_t k = 0; k < floors.size(); ++k) {
      scales_[k] = floors[k] != 0 ? std::sqrt(kCoarseRoundoff<double> / std::abs(floors[k])) : 1;
      floors[k] = std::copysign(kCoarseRoundoff<double>, floors[k]);
    }
  }

  [[nodiscard]] float operator()(int row, int column, double value) const {
    return static_cast<float>(scales_[row] * scales_[column] * value);
  }

  /// Solves the original system, where `solve_scaled(side)` solves the scaled one.
  template <class Solve>
  void solve(std::span<double> side, const Solve& solve_scaled) {
    double largest = 0;
    for (std::size_t k = 0; k < side.size(); ++k)
      largest = std::max(largest, std::abs(side[k] *= scales_[k]));
    if (largest == 0) return;
    side_.resize(side.size());
    for (std::size_t k = 0; k < side.size(); ++k) side_[k] = static_cast<float>(side[k] / largest);
    solve_scaled(side_.data());
    for (std::size_t k = 0; k < side.size(); ++k) side[k] = largest * scales_[k] * side_[k];
  }

 private:
  std::vector<double> scales_;
  std::vector<float> side_;
};

}  // namespace bala
