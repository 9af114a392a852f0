#pragma once

#include <optional>
#include <vector>

#include "lib/linalg/dense/rows.hpp"
#include "lib/linalg/eigen/krylov.hpp"
#include "lib/linalg/sparse/sparse_cholesky.hpp"

namespace bala {

/// The slack Z, with a shift that makes it positive definite and is little more than that takes. One Cholesky
/// factor of Z + shift I is both the preconditioner of Newton's steps and the means of finding Z's lowest
/// eigenvectors. A graph whose factor fills in is well connected, and Z is then used as it is.
class ShiftedSlack {
 public:
  /// `slack` gives the pattern, and later the values. It must outlive this.
  explicit ShiftedSlack(const SparseSymmetric& slack);

  /// Finds a shift of at least `least`, trying `guess` first, and returns max(0, -lambda_min(Z)) as nearly as
  /// a few Lanczos steps tell it. Not a number if Z has such an entry.
  double update(double guess, double least);
  [[nodiscard]] double shift() const { return shift_; }
  [[nodiscard]] bool is_factored() const { return cholesky_.has_value(); }

  /// Multiplies by the inverse of Z + shift I, or else of its diagonal.
  void precondition(Rows& rows);

  /// Up to `count` unit vectors along which Z is negative, one after another, from the last update.
  std::vector<double> negative_directions(int count);

  /// Nominal times: of a product with Z and a preconditioning, of an update, and of all updates so far.
  [[nodiscard]] double iteration_seconds(int width) const;
  [[nodiscard]] double update_seconds() const;
  [[nodiscard]] double spent_seconds() const { return spent_; }
  [[nodiscard]] double bytes() const;

 private:
  bool factor_upwards(double shift);
  double lowest_eigenvalue(double least);
  /// Z, or -shift (Z + shift I)^-1, whose lowest eigenvectors are the same and stand far apart.
  [[nodiscard]] Krylov::Operator spectral_operator();

  const SparseSymmetric& slack_;
  std::optional<SparseCholesky> cholesky_;
  double shift_ = 0;
  double spent_ = 0;
  Krylov krylov_;
  std::vector<double> start_;
};

}  // namespace bala
