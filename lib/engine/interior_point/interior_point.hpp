#pragma once

#include <memory>
#include <vector>

#include "lib/engine/bundle.hpp"
#include "lib/engine/interior_point/cone.hpp"

namespace bala {

/// Mehrotra's predictor-corrector on the subproblem over whole cones. Its optimality conditions are the
/// SDP's own, except that A X + (z - y) / rho = b, so the Schur matrix gains I / rho.
template <class T>
class InteriorPoint {
 public:
  explicit InteriorPoint(const StandardForm& form);

  /// `boost` widens the start, for a problem whose solution proved larger than its data suggested.
  void start_cold(double boost);

  /// Starts at `iterate` if it is interior and `as_is`, and otherwise at a nearby point of the central path,
  /// as far from the boundary as the iterate's errors require.
  void start_warm(const Iterate& iterate, bool as_is);

  /// Takes one step, and returns its shorter length: 0 if the arithmetic has broken down.
  double step(const Subproblem& subproblem);

  void describe(Candidate& candidate) const;
  void write(Point& point) const;

  [[nodiscard]] double complementarity() const { return complementarity_; }
  /// The norm of C - A*y - Z, which bounds the violation.
  [[nodiscard]] double dual_residual() const { return std::sqrt(totals_.dual_residual_squares); }
  [[nodiscard]] double violation() const { return cone_->violation(); }

  /// The size of A dX's error after the last step's refinement, in the units of the primal error.
  [[nodiscard]] double direction_error() const { return direction_error_; }

  /// Errors in A dX below this are not worth refining.
  double negligible_error = 0;

 private:
  void measure();
  bool factor_schur(double penalty);
  void solve_direction(const Subproblem& subproblem, double target, bool correct);
  double form_defect(const Subproblem& subproblem);
  StepLengths step_lengths(double fraction, bool rough);
  [[nodiscard]] bool residual_is_ahead() const;
  [[nodiscard]] double primal_error(const std::vector<T>& residual) const;

  const StandardForm& form_;
  std::unique_ptr<BarrierCone<T>> cone_;
  SchurMatrix<T> schur_;
  std::vector<T> y_, dy_, residual_, defect_;
  Totals<T> totals_;
  double degree_;
  double complementarity_ = 0;
  double damping_ = 0;  ///< The share added to the Schur diagonal when it was last needed to factor.
  double direction_error_ = 0;
  double held_ = 0;  ///< The share of the residual that the direction leaves in place.
};

}  // namespace bala
