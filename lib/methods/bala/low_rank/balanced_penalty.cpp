#include "lib/methods/bala/low_rank/balanced_penalty.hpp"

#include <algorithm>
#include <utility>

namespace bala {
namespace {

// These are multiples of the natural penalty. A low start lets groups find their places before they bind.
constexpr double kFirstGroupPenalty = 0.3;
constexpr double kFirstGeneralPenalty = 5;
constexpr double kGeneralCeiling = 1e12;

/// z carries rho times the residual's rounding error, which must stay well under the tolerance.
double group_ceiling(double tolerance) {
  return std::clamp(1e14 * tolerance, 1e2, 1e5);
}

constexpr double kGroupRise = 4;
constexpr double kDescentRise = 3;
constexpr double kGentleChange = 1.5;

/// A descent step should cut the infeasibility to this share, if that is at least this share of the error.
constexpr double kWantedContraction = 0.3;
constexpr double kMatteringShare = 0.1;

/// While the centre stays, only a higher penalty lowers the infeasibility. It may be this many times the dual
/// error.
constexpr double kMostImbalance = 50;

}  // namespace

BalancedPenalty::BalancedPenalty(const BurerMonteiroBundle& bundle, bool only_groups, double tolerance,
                                 double first)
    : bundle_(bundle),
      only_groups_(only_groups),
      ceiling_(bundle.natural_penalty() * (only_groups ? group_ceiling(tolerance) : kGeneralCeiling)),
      first_(first > 0
                 ? first
                 : bundle.natural_penalty() * (only_groups ? kFirstGroupPenalty : kFirstGeneralPenalty)) {}

double BalancedPenalty::factor(const Step& step) {
  if (only_groups_) return kGroupRise;
  if (!step.descent || !bundle_.converged()) {
    if (step.primal_error > kMostImbalance * step.dual_error) return kGentleChange;
    return bundle_.converged() ? 1 : 1 / kGentleChange;
  }
  const bool slow =
      step.primal_error > kWantedContraction * std::exchange(last_primal_error_, step.primal_error);
  return slow && step.primal_error > kMatteringShare * step.error ? kDescentRise : 1;
}

double BalancedPenalty::next(double penalty, const Step& step, const Candidate& /*candidate*/) {
  return std::min(penalty * factor(step), ceiling_);
}

}  // namespace bala
