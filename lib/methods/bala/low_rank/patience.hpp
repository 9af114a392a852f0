#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "lib/methods/forecast.hpp"

namespace bala {

/// Decides when a low-rank run has stalled, or is not going to finish within its budget of nominal seconds.
class Patience {
 public:
  Patience(double budget, int idle_limit, double target)
      : budget_(budget), idle_limit_(idle_limit), target_(target) {}

  /// The budget, and the error of a useful point, are divided by `factor` now, and again at each widen().
  void distrust(double factor) {
    distrust_ = factor;
    widen();
  }
  void widen() {
    budget_ /= distrust_;
    useful_error_ /= distrust_;
  }

  void spend(double seconds) { unrecorded_ += seconds; }

  void record(double error) {
    forecast_.record(std::exchange(unrecorded_, 0), error);
    idle_ = error < kRealProgress * reference_ ? 0 : idle_ + 1;
    if (idle_ == 0) reference_ = error;
  }

  /// How long one iteration may take, for the run to be judged in time.
  [[nodiscard]] double slice() const { return kSliceShare * std::max(budget_, forecast_.spent()); }
  [[nodiscard]] bool is_over() const {
    const bool is_promising = forecast_.best() < kPromisingError && forecast_.spent() < budget_;
    return idle_ >= idle_limit_ || (!is_promising && forecast_.overruns(budget_, target_));
  }
  /// A factor with a larger error may still lack columns, which misleads the next route more than it helps.
  [[nodiscard]] bool has_useful_point() const { return forecast_.best() < useful_error_; }

 private:
  static constexpr double kRealProgress = 0.7;
  static constexpr double kSliceShare = 0.15;
  /// Errors rest while the factor gains its last columns, so a run that has come this far gets its whole
  /// budget.
  static constexpr double kPromisingError = 1e-2;

  double budget_;
  int idle_limit_;
  double target_;
  Forecast forecast_;
  double distrust_ = 1;
  double useful_error_ = 1e-3;
  double unrecorded_ = 0;
  int idle_ = 0;
  double reference_ = HUGE_VAL;
};

}  // namespace bala
