#pragma once

#include <vector>

#include "lib/methods/bala/bundle.hpp"
#include "lib/methods/bala/factor_oracle.hpp"
#include "lib/methods/bala/low_rank/descent.hpp"
#include "lib/methods/context.hpp"

namespace bala {

/// A bundle for large blocks of low rank: the last candidate w = RR' and the oracle's vectors, enlarged by
/// the better points that steps on R find. R starts narrow, and the oracle widens it. After a null step the
/// candidate is never worse than the best point between w and v, which is what the paper's analysis asks of
/// the subproblem. No n by n matrix is formed unless the data fill one.
class BurerMonteiroBundle final : public Bundle {
 public:
  BurerMonteiroBundle(const Context& context, const StackedData& data);

  [[nodiscard]] std::string_view name() const override { return "low-rank"; }
  [[nodiscard]] Resume resume(bool /*solved*/) const override { return {RouteKind::LowRank}; }
  [[nodiscard]] StallRule::Limits stall_limits() const override;
  void minimize(const Subproblem& subproblem, Candidate& candidate) override;
  /// `dual` must be the last candidate's, or at first that of dual().
  double evaluate(const std::vector<double>& dual) override;
  double violation_at_center(const Subproblem& subproblem) override;
  void update(const Step& step) override;
  void keep() override;
  [[nodiscard]] Point kept() const override;
  void complete(std::vector<double>& dual) override;

  /// Before the first step, the start's multipliers, within the limits that slacks put on them.
  [[nodiscard]] const std::vector<double>& dual() const { return lagrangian_.dual(); }
  [[nodiscard]] const std::vector<double>& kept_dual() const { return kept_dual_; }
  /// The penalty at which a constraint's term in the Hessian is about as large as Z, at the start.
  [[nodiscard]] double natural_penalty() const { return natural_penalty_; }
  /// How the last subproblem went.
  [[nodiscard]] const Descent::Report& report() const { return report_; }

 private:
  [[nodiscard]] int rank() const { return static_cast<int>(squares_.size()); }
  void start_cold();
  /// Makes R's columns orthogonal, and removes those that are rounding.
  void settle_columns();
  [[nodiscard]] Rows without_spare_columns();
  void move_along_segment(const Subproblem& subproblem);
  void add_oracle_vectors();
  void take_bundle_step(const Subproblem& subproblem);
  void describe(Candidate& candidate);

  const Context& context_;
  const StackedData& data_;
  Lagrangian lagrangian_;
  Metric metric_;
  Descent descent_;
  FactorOracle oracle_;
  double natural_penalty_ = 1;
  std::vector<double> squares_;  ///< The squared lengths of R's nonzero columns, which descend.

  Descent::Goal goal_{.gap = HUGE_VAL};
  Descent::Report report_;
  FactorOracle::Goal oracle_goal_;
  RitzColumns lowest_;   ///< The oracle's last answer.
  double in_range_ = 0;  ///< The worst violation along a column of R, at that call.
  int added_ = 0;        ///< How many of its vectors joined R.
  bool was_descent_ = true;
  long iterations_ = 0;
  long total_steps_ = 0;
  long next_weights_ = 2;  ///< The iteration at which the penalties' weights are next renewed.

  Rows kept_;
  int kept_rank_ = 0;
  std::vector<double> kept_dual_, kept_slacks_;
};

}  // namespace bala
