#pragma once

#include <cmath>

#include "lib/coefficients/identity_blocks.hpp"
#include "lib/linalg/iterative/conjugate_gradients.hpp"
#include "lib/methods/staircase/shifted_slack.hpp"

namespace bala {

/// The Riemannian staircase (Boumal, 2015), as SE-Sync runs it (Rosen, Carlone, Bandeira and Leonard, 2019):
/// Newton steps on a factor with orthonormal frames, which widens where the slack stays indefinite.
///
/// The Hessian is the tangent part of the slack Z. In place of a trust region, a step takes that of
/// Z + shift I, which is positive definite; the shift vanishes with Z's violation.
class Staircase {
 public:
  /// Only orders the slack. `blocks` must outlive this.
  explicit Staircase(const IdentityBlocks& blocks);

  /// Starts from `point`, or from the graph's lowest eigenvectors if that has no matrices. A violation under
  /// `negligible` is not worth resolving.
  void start(const Point& point, double negligible);

  /// Takes a Newton step, after an escape if the last step left most of the violation. Returns the number of
  /// conjugate-gradient steps.
  int step();

  [[nodiscard]] const Rows& factor() const { return factor_; }
  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] std::vector<double> multipliers() const { return blocks_.multipliers(cost_, slack_); }
  [[nodiscard]] double violation() const { return violation_ / least_diagonal_; }
  /// Roughly what further steps can take off the value.
  [[nodiscard]] double decrement() const { return decrement_; }

  [[nodiscard]] double spent_seconds() const { return spent_ + shifted_.spent_seconds(); }
  /// Of a solve that goes well.
  [[nodiscard]] double least_seconds() const;
  [[nodiscard]] double bytes() const;

 private:
  [[nodiscard]] int first_width() const { return padded_width(blocks_.largest_frame() + 2); }
  void set_width(int width);
  void start_spectrally();
  void measure();
  void precondition(std::span<double> vector);
  int solve_newton_system();
  bool search_line(double length, double least_length);
  void escape();

  const IdentityBlocks& blocks_;
  SparseSymmetric cost_, slack_;
  ShiftedSlack shifted_;
  Rows factor_, residual_, preconditioned_, direction_, product_, trial_;
  ConjugateGradients iteration_;
  double least_diagonal_;
  double least_shift_ = 0;
  double value_ = 0;
  double violation_ = HUGE_VAL;
  double gradient_norm_ = HUGE_VAL;
  double decrement_ = 0;
  bool is_stuck_ = false;
  double spent_ = 0;
};

}  // namespace bala
