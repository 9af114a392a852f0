#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <span>
#include <vector>

#include "lib/methods/forecast.hpp"

namespace bala {

/// The one rule by which a method's turn ends short of an answer: it has made no progress for too long, or it
/// is not going to finish within its budget.
class StallRule {
 public:
  /// A measure has made progress once it is down to this share of its record.
  static constexpr double kRealFall = 0.7;

  /// A quantity that falls while the method gets anywhere. Once under its floor, it no longer counts.
  struct Measure {
    double value = 0;
    double floor = 0;
  };

  struct Limits {
    long idle_reports = std::numeric_limits<long>::max();  ///< So many in a row without progress are a stall.
    /// Errors may rest for a while below this, so a run that has come so far gets its whole budget.
    double plateau_error = 0;
  };

  /// `budget` is in estimated seconds.
  explicit StallRule(double budget = HUGE_VAL) : budget_(budget) {}

  /// For a budget that is a share of the next method's cost, where that falls with the digits left to gain.
  void shrink_budget_with_error() { is_shrinking_ = true; }

  /// Once so many estimated seconds are spent, `revise` is asked for a lower budget.
  void revise_budget_after(double seconds, std::function<double()> revise);

  /// Progress is a real fall in any of the measures, or in the error if there are none.
  void record(double work, double error, std::span<const Measure> measures = {});
  [[nodiscard]] bool is_over(const Limits& limits, double target) const;

  [[nodiscard]] double budget() const { return budget_; }
  [[nodiscard]] const Forecast& forecast() const { return forecast_; }

 private:
  struct Revision {
    double seconds = 0;
    std::function<double()> revise;
  };

  double budget_;
  bool is_shrinking_ = false;
  std::vector<Revision> revisions_;
  Forecast forecast_;
  std::vector<double> records_;  ///< Each measure's value when it last made progress.
  long idle_ = 0;
};

}  // namespace bala
