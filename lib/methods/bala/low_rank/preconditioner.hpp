#pragma once

#include <optional>
#include <vector>

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/sparse/sparse_cholesky.hpp"
#include "lib/methods/bala/low_rank/lagrangian.hpp"

namespace bala {

/// Approximates the inverse of half the Hessian, Z + 2 rho sum_k (A_k R)(A_k R)'.
///
/// The groups' part of the sum is inverted exactly, by Woodbury's identity. Z and the rest of the sum are
/// replaced by their diagonal or, where there is no rest and Z has a cheap Cholesky factor, by Z + shift I
/// between two projections on the groups' tangent space. Results are orthogonal to the faces.
class Preconditioner {
 public:
  explicit Preconditioner(Lagrangian& lagrangian) : lagrangian_(lagrangian) {}

  /// Follows the Lagrangian to its current point. `scratch` is overwritten.
  void update(Rows& scratch);

  /// result = P^-1 rows. Returns <rows, result>.
  double apply(const Rows& rows, Rows& result);

  /// Told that conjugate gradients are slow, looks once at whether a Cholesky factor would pay.
  void consider_factorization();

  /// Factors Z + shift I for the smallest workable shift from `least` up, and returns that shift.
  double factor_slack(double least);
  /// Null until a factorisation is in use.
  [[nodiscard]] SparseCholesky* cholesky() { return cholesky_ ? &*cholesky_ : nullptr; }

  /// The typical size of Z's diagonal.
  [[nodiscard]] double slack_scale() const { return slack_scale_; }

 private:
  void update_diagonal();
  void update_entrywise(Rows& scratch);
  void update_faces(Rows& scratch);
  double apply_ignoring_faces(const Rows& rows, Rows& result);
  /// Replaces each row's number by weight_i * scales[k] * sum_j weight_j number_j over its group k.
  void spread_over_groups(std::vector<double>& numbers, const std::vector<double>& scales);
  void sum_over_groups(const std::vector<double>& numbers, bool squared, std::vector<double>& sums) const;

  Lagrangian& lagrangian_;
  double slack_scale_ = 1;
  std::vector<double> inverse_diagonal_;
  SparseSymmetric squares_;  ///< The entrywise sum of A_k^2 over the constraints that are not groups.
  Rows inverse_entries_, weighted_factor_;
  std::vector<double> woodbury_, tangent_, normal_;  ///< A scale for each group.
  std::vector<double> dots_, other_dots_, sums_;

  bool considered_ = false;
  double shift_ = 0;
  std::optional<SparseCholesky> cholesky_;

  Dense<double> face_gram_;
  std::vector<double> face_weights_;
  Rows face_rows_;
};

}  // namespace bala
