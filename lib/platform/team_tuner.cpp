#include "lib/platform/team_tuner.hpp"

#include <algorithm>
#include <utility>

namespace bala {
namespace {

/// A team is judged by the quicker of two steps in a row, since the first may wait for its data to move.
constexpr int kStepsToJudge = 2;

/// The next trial waits this many times what the last one lost, and at least this many steps.
constexpr double kWaitPerLoss = 50;

/// Fewer threads must take under this share of the time, as the steps' own work varies too.
constexpr double kClearGain = 0.9;

}  // namespace

void TeamTuner::restart() {
  trial_ = steps_ = 0;
}

void TeamTuner::record(double seconds) {
  const double before = std::exchange(last_, seconds);
  seconds_to_trial_ -= seconds;
  if (++steps_ < kStepsToJudge || most_ <= 1) return;
  const double step = std::min(before, seconds);
  if (trial_ > 0) {
    const bool wins = step < (went_down_ ? kClearGain : 1) * to_beat_;
    const double loss = wins ? 2 * (to_beat_ - step) : before + seconds - 2 * to_beat_;
    seconds_to_trial_ = kWaitPerLoss * std::max(loss, to_beat_);
    if (wins) best_ = trial_;
    restart();
  } else if (seconds_to_trial_ <= 0) {
    went_down_ = best_ == most_ || (best_ > 1 && !went_down_);
    trial_ = went_down_ ? best_ / 2 : std::min(2 * best_, most_);
    to_beat_ = step;
    steps_ = 0;
  }
}

}  // namespace bala
