#include "lib/methods/bala/low_rank/balanced_penalty.hpp"

#include <algorithm>

namespace bala {
namespace {

/// A low start lets the factor find its place before the constraints bind.
constexpr double kFirstShare = 0.15;
/// Rho stays within this factor of the natural one, beyond which rounding swamps one of its two terms.
constexpr double kPenaltyRange = 1e12;

/// The range of rho's factor from one iteration to the next.
constexpr double kLeastChange = 0.6;
constexpr double kMostChange = 2;
constexpr double kMostNullChange = 1.4;
/// Rho is divided by this power of the subproblem's excess, which is noisy.
constexpr double kExcessPower = 0.3;

/// The errors overrule the subproblem's ease where they are far out of balance. Rho rises while the
/// infeasibility is this multiple of the dual error.
constexpr double kRaisingImbalance = 1e4;
/// It stops rising, and then falls, as the infeasibility and its part of the gap pass under these shares of
/// the worst error.
constexpr double kHoldingImbalance = 0.02;
constexpr double kLoweringImbalance = 1e-3;

/// A past dual error counts for this share at the next step.
constexpr double kErrorMemory = 0.3;

}  // namespace

BalancedPenalty::BalancedPenalty(const Descent::Report& report, double natural, double first)
    : report_(report), natural_(natural), first_(first > 0 ? first : kFirstShare * natural) {}

double BalancedPenalty::next(double penalty, const Step& step, const Candidate& /*candidate*/) {
  double change = std::pow(report_.excess, -kExcessPower);
  // The steps that a subproblem takes grow with the square root of rho.
  if (report_.steps < report_.budget)
    change = std::max(
        change, std::sqrt(static_cast<double>(report_.budget) / static_cast<double>(report_.steps + 1)));

  dual_error_ = std::max(step.dual_error, kErrorMemory * dual_error_);
  const double infeasibility = step.primal_error;
  // A null step shows that z was too rough, however easy its subproblem looked. But a lower rho cannot help
  // while the infeasibility is the larger error, and would only ask for more columns.
  const double after_failure = infeasibility > step.dual_error ? 1 : kLeastChange;
  if (!step.descent)
    change = report_.steps < report_.budget ? std::min(change, kMostNullChange) : after_failure;
  if (infeasibility > std::max(kRaisingImbalance * dual_error_, step.gap_error)) change = kMostChange;
  const double priced = std::max(infeasibility, step.priced_error);
  if (priced < kHoldingImbalance * step.error) change = std::min(change, 1.0);
  if (priced < kLoweringImbalance * step.error) change = std::min(change, std::sqrt(kLeastChange));
  return std::clamp(penalty * std::clamp(change, kLeastChange, kMostChange), natural_ / kPenaltyRange,
                    natural_ * kPenaltyRange);
}

}  // namespace bala
