#include "lib/methods/forecast.hpp"

#include <algorithm>
#include <cmath>

#include "lib/model/settings.hpp"

namespace bala {
namespace {

/// Errors often rest on a plateau at first, so no trial is judged before this share of its budget.
constexpr double kShareBeforeJudging = 0.25;

/// Even on a plateau, the end is expected within this share of the time so far, for each multiple of the
/// target that is left.
constexpr double kLastStretchShare = 0.25;

}  // namespace

double accuracy_factor(double tolerance) {
  return std::pow(std::max(1.0, std::log(tolerance) / std::log(Settings().tolerance)), 2);
}

void Forecast::record(double seconds, double error) {
  marks_.push_back({spent() + seconds, error < best() ? error : best()});
}

double Forecast::best() const {
  return marks_.empty() ? HUGE_VAL : marks_.back().best;
}

double Forecast::rate(double share) const {
  auto earlier = std::ranges::upper_bound(marks_, (1 - share) * spent(), {}, &Mark::seconds);
  if (earlier != marks_.begin()) --earlier;
  if (earlier == marks_.end() || !(earlier->best > best())) return 0;
  return std::log(earlier->best / best()) / (spent() - earlier->seconds);
}

double Forecast::remaining(double target) const {
  return best() <= target ? 0 : rate() > 0 ? std::log(best() / target) / rate() : HUGE_VAL;
}

bool Forecast::overruns(double budget, double target) const {
  const double expected = std::min(remaining(target), kLastStretchShare * (best() / target - 1) * spent());
  return spent() > kShareBeforeJudging * budget && expected * spent() > 2 * budget * budget;
}

}  // namespace bala
