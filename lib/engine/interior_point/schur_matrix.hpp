#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "lib/linalg/dense.hpp"
#include "lib/linalg/sparse_cholesky.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// The rows that touch each nonnegative scalar, each second-order cone, and then each block. Any two rows of
/// one list meet in the Schur matrix.
std::vector<std::vector<int>> rows_by_cone(const StandardForm& form);

/// The pattern of the Schur matrix and its factorisation, if keeping it sparse is cheaper than not.
struct SparseSchur {
  SparseSymmetric matrix;
  SparseCholesky cholesky;
};
std::optional<SparseSchur> sparse_schur(const StandardForm& form);

/// The m by m matrix of an interior-point step. It is kept sparse where that pays, in double precision only.
template <class T>
class SchurMatrix {
 public:
  explicit SchurMatrix(const StandardForm& form);

  void clear();

  /// Adds to the entry at (i, j) and its mirror. Threads may add to distinct entries at once.
  void add(int i, int j, const T& value) {
    const auto [column, row] = std::minmax(i, j);
    if (sparse_) {
      add_sparse(row, column, to_double(value));
    } else {
      dense_(row, column) += value;
    }
  }

  [[nodiscard]] bool is_dense() const { return !sparse_; }
  /// The entries of a dense matrix, of which only the lower triangle counts.
  View<T> dense() { return dense_.view(); }

  /// Factors the matrix, with its diagonal scaled by 1 + `relative` and raised by `absolute`.
  bool factor(double relative, double absolute);
  void solve(std::vector<T>& right_side);

 private:
  void add_sparse(int row, int column, double value);

  int order_;
  Dense<T> dense_;
  std::optional<SparseSchur> sparse_;
  std::vector<long> last_filled_;  ///< In each row, while the lower triangle is copied to the upper.
};

}  // namespace bala
