#pragma once

#include <cmath>

namespace bala {

/// Decides when a low-rank run has stalled, or has used up its budget of nominal seconds.
class Patience {
 public:
  Patience(double budget, int idle_limit) : budget_(budget), idle_limit_(idle_limit) {}

  void spend(double seconds) { spent_ += seconds; }

  void record(double error) {
    idle_ = error < kRealProgress * best_ ? 0 : idle_ + 1;
    if (idle_ == 0) best_ = error;
  }

  [[nodiscard]] double seconds_left() const {
    return (well_on_its_way() ? kExtension : 1) * budget_ - spent_;
  }
  [[nodiscard]] bool is_over() const { return idle_ >= idle_limit_ || seconds_left() <= 0; }

  /// From here on the run has earned a larger budget, and its point is a useful start for another route.
  [[nodiscard]] bool well_on_its_way() const { return best_ < kPromisingError; }

 private:
  static constexpr double kRealProgress = 0.7;
  static constexpr double kPromisingError = 1e-4;
  static constexpr double kExtension = 4;

  double budget_;
  int idle_limit_;
  int idle_ = 0;
  double spent_ = 0;
  double best_ = HUGE_VAL;
};

}  // namespace bala
