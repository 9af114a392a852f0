#pragma once

#include <vector>

#include "lib/methods/bala/low_rank/lagrangian.hpp"

namespace bala {

/// The scales of a factor's rows, of its entries and of the constraints, at the Lagrangian's current point.
///
/// Half the Hessian of L_rho is Z + 2 sum_k rho_k (A_k R)(A_k R)'. Its diagonal preconditions the steps. The
/// weights of the penalties make each constraint's term about equally large beside Z.
class Metric {
 public:
  /// Until Z is known, a row is taken to be as heavy as the constraints' entries in it.
  explicit Metric(const Lagrangian& lagrangian);

  /// Follows `lightness`, or makes them all 1.
  void update_weights();
  void equalize_weights();
  [[nodiscard]] const std::vector<double>& weights() const { return weights_; }
  /// Follows Z, R and rho, and sets the public members. They are for the penalties rho `weights()`.
  void update_diagonal();

  double slack_scale = 1;  ///< The mean size of a row of Z.
  /// At most 1. A row of Z that is far above the mean, such as that of the constant in a moment matrix, is
  /// scaled down by this.
  std::vector<double> lightness;
  Buffer<float> inverse_diagonal;  ///< Of R's shape.
  /// For each column r of R, about sum_k rho_k <A_k, r r'>^2.
  std::vector<double> column_stiffness;
  /// The size of a constraint's term in the Hessian over that of Z, on average.
  double stiffness = 0;

 private:
  void set_lightness();
  void update_rows();
  void update_squares();
  void add_overlapping(Rows& sums) const;
  void add_terms(Rows& sums) const;

  const Lagrangian& lagrangian_;
  std::vector<double> row_sizes_;  ///< Of Z.
  /// The constraints with two entries in one row, for which squaring A_k R does not just square A_k and R.
  std::vector<int> overlapping_;
  std::vector<double> weights_;
  std::vector<double> active_;   ///< The weights, with idle inequalities discounted.
  bool has_new_weights_ = true;  ///< Since `active_` and `squares_` were made.
  SparseSymmetric squares_;
};

}  // namespace bala
