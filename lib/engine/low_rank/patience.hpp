#pragma once

#include <algorithm>
#include <cmath>

namespace bala {

/// Decides when a low-rank run has stalled, or has used up its budget of nominal seconds.
class Patience {
 public:
  Patience(double budget, int idle_limit) : budget_(budget), idle_limit_(idle_limit) {}

  void spend(double seconds) { spent_ += seconds; }

  /// An iteration that makes no real progress counts as `weight` idle ones.
  void record(double error, int weight = 1) {
    idle_ = error < kRealProgress * best_ ? 0 : idle_ + weight;
    if (idle_ == 0) best_ = error;
  }

  /// The budget grows with each digit gained beyond the first few.
  [[nodiscard]] double seconds_left() const {
    return std::clamp(1 + kExtensionPerDigit * std::log10(kEarningError / best_), 1.0, kMostExtension) *
               budget_ -
           spent_;
  }
  [[nodiscard]] bool is_over() const { return idle_ >= idle_limit_ || seconds_left() <= 0; }

  /// Whether the run's point is a useful start for another route.
  [[nodiscard]] bool well_on_its_way() const { return best_ < kPromisingError; }

 private:
  static constexpr double kRealProgress = 0.7;
  static constexpr double kPromisingError = 1e-4;
  static constexpr double kEarningError = 1e-2;
  static constexpr double kExtensionPerDigit = 1.5;
  static constexpr double kMostExtension = 4;

  double budget_;
  int idle_limit_;
  int idle_ = 0;
  double spent_ = 0;
  double best_ = HUGE_VAL;
};

}  // namespace bala
