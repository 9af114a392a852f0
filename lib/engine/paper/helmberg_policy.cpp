#include "lib/engine/paper/helmberg_policy.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bala::paper {
namespace {

constexpr int kDescentsToRaise = 2;
constexpr int kNullsToLower = 4;
constexpr double kLargestPenaltyChange = 10;
/// A small bundle takes null steps at any rho, and would drive it to zero. So rho falls only when g rose by
/// this many times its predicted decrease, and the primal error, which a lower rho worsens, does not dwarf
/// the dual one.
constexpr double kOvershootToLower = 10;
constexpr double kDualShareToLower = 1e-2;
/// How far rho may drift from its first value. Beyond this, z is mostly the rounding of A w, or never moves.
constexpr double kPenaltyRange = 1e5;
/// A predicted decrease under this share of the objective is lost in the rounding of g.
constexpr double kUnmeasurableGain = 3e-14;
constexpr double kFilledTraceShare = 0.99;

}  // namespace

double HelmbergPolicy::next(double penalty, const Step& step, const Candidate& candidate) {
  descents_ = step.descent ? descents_ + 1 : 0;
  nulls_ = step.descent ? 0 : nulls_ + 1;
  const auto moved = [&](double factor) {
    descents_ = nulls_ = 0;
    return std::clamp(factor * penalty, first_ / kPenaltyRange, first_ * kPenaltyRange);
  };
  if (!(step.predicted > kUnmeasurableGain * std::abs(candidate.cost))) {
    // The quality is noise. If the model is good and yet the steps are refused, they are too short to count.
    return nulls_ >= kNullsToLower && step.primal_error > step.dual_error ? moved(2) : penalty;
  }
  const double quality = step.actual / step.predicted;
  const bool raise = descents_ >= kDescentsToRaise && quality > 0.5;
  const bool lower = nulls_ >= kNullsToLower && quality < -kOvershootToLower &&
                     step.dual_error >= kDualShareToLower * step.primal_error;
  if (!raise && !lower) return penalty;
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
