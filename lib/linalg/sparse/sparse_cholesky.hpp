#pragma once

#include <memory>

#include "lib/linalg/sparse/panel_factor.hpp"

namespace bala {

/// Cholesky factorisation for one sparsity pattern and many sets of values. Columns of like pattern are
/// gathered into dense panels for BLAS and LAPACK. (CHOLMOD's supernodal code is under the GPL.)
class SparseCholesky {
 public:
  /// Orders the pattern and counts the fill, but does not yet allocate the factor. A huge pattern that
  /// is sure to fill in is not even ordered until factor() is called, and its costs are rough estimates.
  explicit SparseCholesky(const SparseSymmetric& pattern);

  [[nodiscard]] double factor_entries() const;  ///< The numbers that the factor stores.
  [[nodiscard]] double factor_seconds() const;  ///< A machine-independent estimate of one factorisation.

  /// Factors matrix + shift I, and says whether it was positive definite. Allocates on the first call only.
  bool factor(const SparseSymmetric& matrix, double shift = 0);

  /// Solves in place for `width` right-hand sides, stored by rows. `width` is 1 or a multiple of 8.
  /// Fastest when `rows` is aligned to 64 bytes.
  void solve(double* rows, int width);

 private:
  double separator_ = 0;
  std::unique_ptr<PanelLayout> layout_;
  std::unique_ptr<PanelFactor<double>> panels_;
};

}  // namespace bala
