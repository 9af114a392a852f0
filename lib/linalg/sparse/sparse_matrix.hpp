#pragma once

#include <algorithm>
#include <vector>

namespace bala {

/// It has no initial values, so that a long list need not be written twice.
struct Triplet {
  int row;
  int column;
  double value;
};

/// A symmetric matrix by compressed rows. Both triangles and the whole diagonal are stored, and each
/// row's columns ascend.
struct SparseSymmetric {
  int order = 0;
  std::vector<long> starts{0};
  std::vector<int> columns;
  std::vector<double> values;
};

inline bool is_full(const SparseSymmetric& matrix) {
  return matrix.columns.size() == static_cast<std::size_t>(matrix.order) * matrix.order;
}

/// Where the entry at (i, j), which must be in the pattern, is stored.
inline long place_of(const SparseSymmetric& matrix, int i, int j) {
  const auto begin = matrix.columns.begin();
  return std::lower_bound(begin + matrix.starts[i], begin + matrix.starts[i + 1], j) - begin;
}

/// product = matrix * vector, on all threads. The result does not depend on their number.
void multiply(const SparseSymmetric& matrix, const double* vector, double* product);

/// Both triangles, by rows.
std::vector<double> to_dense(const SparseSymmetric& matrix);

}  // namespace bala
