#pragma once

#include <memory>

#include "lib/linalg/sparse_matrix.hpp"

namespace bala {

/// Cholesky factorisation for one sparsity pattern and many sets of values. The columns that fill in are
/// gathered into a dense trailing block for LAPACK. (CHOLMOD's supernodal code is under the GPL.)
class SparseCholesky {
 public:
  /// Orders the pattern and counts the fill, but does not yet allocate the factor.
  explicit SparseCholesky(const SparseSymmetric& pattern);
  SparseCholesky(SparseCholesky&&) noexcept;
  SparseCholesky& operator=(SparseCholesky&&) noexcept;
  ~SparseCholesky();

  [[nodiscard]] double factor_entries() const;  ///< The numbers that the factor stores.
  [[nodiscard]] double factor_seconds() const;  ///< A machine-independent estimate of one factorisation.

  /// Factors matrix + shift I, and says whether it was positive definite. Allocates on the first call only.
  bool factor(const SparseSymmetric& matrix, double shift = 0);

  /// Solves in place for `width` right-hand sides, stored by rows. `width` is 1 or a multiple of 8.
  void solve(double* rows, int width);

 private:
  struct Factor;
  std::unique_ptr<Factor> factor_;
};

}  // namespace bala
