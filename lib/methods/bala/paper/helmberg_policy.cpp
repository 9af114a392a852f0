#include "lib/methods/bala/paper/helmberg_policy.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bala::paper {
namespace {

constexpr int kDescentsToRaise = 2;
constexpr int kNullsToLower = 4;
/// So long a run of null steps takes back earlier rises, however mildly each step failed.
constexpr int kNullsToRetreat = 20;
constexpr double kLargestPenaltyChange = 10;
/// A small bundle takes null steps at any rho, and would drive it to zero. So rho falls only when g rose by
/// this many times its predicted decrease, and the primal error, which a lower rho worsens, does not dwarf
/// the dual one.
constexpr double kOvershootToLower = 10;
constexpr double kDualShareToLower = 1e-2;
/// How far rho may drift from its first value, before z hardly moves or is mostly the rounding of A w.
constexpr double kLeastPenaltyShare = 1e-5;
constexpr double kGreatestPenaltyShare = 1e10;
/// A predicted decrease under this share of the objective is lost in the rounding of g.
constexpr double kUnmeasurableGain = 3e-14;

}  // namespace

double HelmbergPolicy::next(double penalty, const Step& step, const Candidate& candidate) {
  descents_ = step.descent ? descents_ + 1 : 0;
  nulls_ = step.descent ? 0 : nulls_ + 1;
  const auto moved = [&](double factor) {
    descents_ = nulls_ = 0;
    return std::clamp(factor * penalty, kLeastPenaltyShare * first_, kGreatestPenaltyShare * first_);
  };
  if (!(step.predicted > kUnmeasurableGain * std::abs(candidate.cost))) {
    // The quality is noise. If the model is good and yet the steps are refused, they are too short to count.
    return nulls_ >= kNullsToLower && step.primal_error > step.dual_error ? moved(2) : penalty;
  }
  const double quality = step.actual / step.predicted;
  const bool raise = descents_ >= kDescentsToRaise && quality > 0.5;
  const bool lower = nulls_ >= kNullsToLower && quality < -kOvershootToLower &&
                     step.dual_error >= kDualShareToLower * step.primal_error;
  const bool retreat = nulls_ >= kNullsToRetreat && penalty > first_;
  if (!raise && !lower && !retreat) return penalty;
  if (raise && raise_filled_guess(monitor_, candidate.trace)) return moved(1);
  return moved(1 / std::clamp(2 * (1 - quality), 1 / kLargestPenaltyChange, kLargestPenaltyChange));
}

bool raise_filled_guess(Monitor& monitor, double trace) {
  TraceBound& bound = monitor.trace_bound;
  if (bound.origin != TraceOrigin::Guessed || !(trace >= kFilledTraceShare * bound.value)) return false;
  bound.value *= 2;
  monitor.note(fmt::format("the iterate fills the guessed trace bound: raised to {:.3g}", bound.value));
  return true;
}

}  // namespace bala::paper
