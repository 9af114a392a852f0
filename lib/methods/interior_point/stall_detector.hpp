#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "lib/methods/bala/bundle.hpp"

namespace bala {

/// Tells when interior-point steps have stopped getting anywhere.
class StallDetector {
 public:
  struct Reading {
    Step errors;
    double product = 0;     ///< <X, Z>
    double gap_weight = 1;  ///< Turns that into a DIMACS error.
    double growth = 0;      ///< The objective that would diverge if the problem were infeasible.
  };

  explicit StallDetector(int idle_limit) : idle_limit_(idle_limit) {}

  void record(const Reading& now, double target) {
    ++idle_;
    if (!is_gap_stuck(now)) {
      track(0, now.errors.primal_error, 0.1 * target);
      track(1, now.errors.dual_error, 0.1 * target);
      track(3, now.product, 1e-3 * target / now.gap_weight);
    }
    track(2, now.errors.gap_error, 0.1 * target);
    if (now.growth > 0) track(4, 1 / now.growth, kLeastInverseGrowth);
    broken_ = !std::isfinite(now.errors.error);
  }

  [[nodiscard]] bool is_stalled() const { return broken_ || idle_ >= idle_limit_; }

 private:
  static constexpr double kRealFall = 0.7;
  static constexpr double kLeastInverseGrowth = 1e-40;

  /// Whether the worst error is a gap that <X, Z> no longer accounts for. It then comes from a residual times
  /// huge multipliers. Steps that leave it only lower <X, Z>, which higher precision would have to undo.
  static bool is_gap_stuck(const Reading& now) {
    constexpr double kProductShare = 0.3;
    const double gap = now.errors.gap_error;
    return gap >= now.errors.error && now.product * now.gap_weight < kProductShare * gap;
  }

  /// Progress is a real fall in any measure that is still above its floor.
  void track(int measure, double value, double floor) {
    if (!(value < kRealFall * records_[measure]) || records_[measure] < floor) return;
    records_[measure] = value;
    idle_ = 0;
  }

  int idle_limit_;
  int idle_ = 0;
  bool broken_ = false;
  std::array<double, 5> records_{HUGE_VAL, HUGE_VAL, HUGE_VAL, HUGE_VAL, HUGE_VAL};
};

}  // namespace bala
