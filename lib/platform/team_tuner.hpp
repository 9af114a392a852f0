#pragma once

#include <cmath>

namespace bala {

/// Finds by trial how many threads take a repeated step soonest. Cores that share no cache, as on different
/// dies, can lose more by passing data than they gain, and which cores a program has may change as it runs.
/// The step must give the same bits on any number of threads.
class TeamTuner {
 public:
  /// With 0 there are no trials, and the answer is always 0, which to a ThreadScope means no change.
  explicit TeamTuner(int most) : most_(most), best_(most) {}

  /// For the next step.
  [[nodiscard]] int threads() const { return trial_ > 0 ? trial_ : best_; }
  [[nodiscard]] int best() const { return best_; }

  /// Takes the time of that step.
  void record(double seconds);

  /// Says that the steps have changed, so that their times cannot be compared with earlier ones.
  void restart();

 private:
  int most_;
  int best_;
  int trial_ = 0;
  bool went_down_ = false;
  int steps_ = 0;           ///< In a row with these threads.
  double last_ = HUGE_VAL;  ///< The time of the last of those.
  double to_beat_ = 0;      ///< The best team's time for a step.
  double seconds_to_trial_ = 0;
};

}  // namespace bala
