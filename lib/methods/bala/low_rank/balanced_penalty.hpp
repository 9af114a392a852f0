#pragma once

#include "lib/methods/bala/bundle.hpp"
#include "lib/methods/bala/low_rank/descent.hpp"

namespace bala {

/// A higher rho moves the multipliers faster, and makes each subproblem harder. This keeps it at about the
/// highest value for which the steps on the factor finish within their budget.
class BalancedPenalty final : public PenaltyPolicy {
 public:
  /// `report` is read after each subproblem. At the `natural` penalty, a constraint's term in the Hessian is
  /// about as large as Z. If `first` is 0, rho starts from that.
  BalancedPenalty(const Descent::Report& report, double natural, double first);

  [[nodiscard]] double first() const override { return first_; }
  double next(double penalty, const Step& step, const Candidate& candidate) override;

 private:
  const Descent::Report& report_;
  double natural_;
  double first_;
  double dual_error_ = 0;  ///< Of recent steps, since one alone is often 0.
};

}  // namespace bala
