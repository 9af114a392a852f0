#pragma once

#include <vector>

namespace bala {

/// A symmetric matrix by compressed rows. Both triangles and the whole diagonal are stored, and each
/// row's columns ascend.
struct SparseSymmetric {
  int order = 0;
  std::vector<long> starts{0};

  /// product = matrix * vector, on all threads. The result does not depend on their number.
  void multiply(const SparseSymmetric& matrix, const double* vector, double* product);

std::vector<double> to_dense(const SparseSymmetric& matrix);
  std::vector<int> columns;
  std::vector<double> values;
};

/// product = matrix * vector, on all threads. The result does not depend on their number.
void multiply(const SparseSymmetric& matrix, const double* vector, double* product);

std::vector<double> to_dense(const SparseSymmetric& matrix);

}  // namespace bala
