#pragma once

#include <vector>

#include "lib/linalg/dense/dense.hpp"
#include "lib/methods/bala/low_rank/lagrangian.hpp"

namespace bala {

/// Approximates the inverse of half the Hessian, Z + 2 rho sum_k (A_k R)(A_k R)'.
///
/// The groups' part of the sum is inverted exactly, by Woodbury's identity. Z and the rest of the sum are
/// replaced by their diagonal. Results are orthogonal to the faces.
class Preconditioner {
 public:
  explicit Preconditioner(Lagrangian& lagrangian) : lagrangian_(lagrangian) {}

  /// Follows the Lagrangian to its current point. `scratch` is overwritten.
  void update(Rows& scratch);

  /// result = P^-1 rows. Returns <rows, result>.
  double apply(const Rows& rows, Rows& result);

  /// The typical size of Z's diagonal.
  [[nodiscard]] double slack_scale() const { return slack_scale_; }

 private:
  void update_diagonal();
  void update_entrywise(Rows& scratch);
  void update_faces(Rows& scratch);
  double apply_ignoring_faces(const Rows& rows, Rows& result);
  /// Replaces each row's number by weight_i * woodbury_k * sum_j weight_j number_j over its group k.
  void spread_over_groups(std::vector<double>& numbers);
  void sum_over_groups(const std::vector<double>& numbers, bool squared, std::vector<double>& sums) const;

  Lagrangian& lagrangian_;
  double slack_scale_ = 1;
  std::vector<double> inverse_diagonal_;
  SparseSymmetric squares_;  ///< The entrywise sum of A_k^2 over the constraints that are not groups.
  Rows inverse_entries_, weighted_factor_;
  std::vector<double> woodbury_;  ///< A scale for each group.
  std::vector<double> dots_, sums_;

  Dense<double> face_gram_;
  std::vector<double> face_weights_;
  Rows face_rows_;
};

}  // namespace bala
