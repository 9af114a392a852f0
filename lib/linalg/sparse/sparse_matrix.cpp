#include "lib/linalg/sparse/sparse_matrix.hpp"

#include "lib/platform/threads.hpp"

namespace bala {

void multiply(const SparseSymmetric& matrix, const double* vector, double* product) {
  const long* starts = matrix.starts.data();
  const int* columns = matrix.columns.data();
  const double* values = matrix.values.data();
#pragma omp parallel for schedule(static) if (matrix.starts.back() > 3 * kThreadedNumbers)
  for (int row = 0; row < matrix.order; ++row) {
    double sum = 0;
    for (long k = starts[row]; k < starts[row + 1]; ++k) sum += values[k] * vector[columns[k]];
    product[row] = sum;
  }
}

std::vector<double> to_dense(const SparseSymmetric& matrix) {
  const std::size_t order = matrix.order;
  std::vector<double> dense(order * order);
  for (std::size_t row = 0; row < order; ++row) {
    for (long k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
      dense[row * order + matrix.columns[k]] = matrix.values[k];
    }
  }
  return dense;
}

}  // namespace bala
