#pragma once

#include "lib/methods/bala/low_rank/burer_monteiro_bundle.hpp"

namespace bala {

/// A larger rho makes the multipliers converge faster and the subproblems harder, so it is moved, in both
/// directions, to balance the two. Groups cost the subproblem little at any rho, so where there is nothing
/// else it rises as far as rounding allows.
class BalancedPenalty final : public PenaltyPolicy {
 public:
  /// `first` is 0 to choose the first penalty from the data.
  BalancedPenalty(const BurerMonteiroBundle& bundle, bool only_groups, double tolerance, double first);

  [[nodiscard]] double first() const override { return first_; }
  double next(double penalty, const Step& step, const Candidate& candidate) override;

 private:
  [[nodiscard]] double factor(const Step& step);

  const BurerMonteiroBundle& bundle_;
  bool only_groups_;
  double ceiling_;
  double first_;
  double last_primal_error_ = 0;
};

}  // namespace bala
