#pragma once

#include <vector>

#include "lib/methods/bala/low_rank/factor_oracle.hpp"
#include "lib/methods/bala/low_rank/truncated_newton.hpp"
#include "lib/methods/context.hpp"

namespace bala {

/// The width that R starts with, for a problem with so many constraints.
int first_width(int rows);

/// A bundle for large blocks of low rank: the last candidate w = RR' and the oracle's vectors, enlarged by
/// the better points that Newton steps on R find. Its candidate is never worse than the best point between w
/// and v, which is all that the paper's analysis asks of the subproblem. No n by n matrix is formed.
class BurerMonteiroBundle final : public Bundle {
 public:
  BurerMonteiroBundle(const Context& context, const StackedData& data);

  [[nodiscard]] std::string_view name() const override { return "low-rank"; }
  [[nodiscard]] Resume resume(bool /*solved*/) const override { return {RouteKind::LowRank}; }
  [[nodiscard]] StallRule::Limits stall_limits() const override;

  void minimize(const Subproblem& subproblem, Candidate& candidate) override;
  double evaluate(const std::vector<double>& dual) override;
  void update(const Step& step) override;
  void keep() override;
  [[nodiscard]] Point kept() const override;
  void complete(std::vector<double>& dual) override;

  [[nodiscard]] const std::vector<double>& kept_dual() const { return kept_dual_; }

  /// A factor with a larger error may still lack columns, which misleads the next method more than it helps.
  [[nodiscard]] bool has_useful_point() const;

  /// The penalty at which its term in the Hessian is about as large as Z.
  [[nodiscard]] double natural_penalty() const;

  /// Whether the last subproblem was solved as well as was asked.
  [[nodiscard]] bool converged() const { return converged_; }

 private:
  struct Segment {
    double share = 0;  ///< Of v.
    double decrease = 0;
  };

  void start_cold();
  void start_from(const Point& point);
  void rotate_to_axes();
  /// Clears at least `count` trailing columns, widening R if need be, and returns the first of them.
  int make_room(int count);
  double add_missing_columns(const Subproblem& subproblem);
  Segment best_on_segment(double trace_bound);
  void move_along_segment(const Subproblem& subproblem);

  const Context& context_;
  const StackedData& data_;
  Lagrangian lagrangian_;
  Preconditioner preconditioner_;
  TruncatedNewton newton_;
  FactorOracle oracle_;
  Rows kept_;
  std::vector<double> kept_dual_, kept_slacks_;
  /// The squared lengths of R's columns, which are orthogonal between iterations.
  std::vector<double> weights_;
  std::vector<double> work_;
  double distrust_;  ///< Divides the budget at first, and again whenever the factor is widened.
  double budget_share_;
  double reduction_ = 0.1;
  double resolution_ = 0;
  bool started_ = false;
  bool converged_ = true;
};

}  // namespace bala
