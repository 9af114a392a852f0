#include "lib/linalg/sparse_matrix.hpp"

namespace bala {

void multiply(const SparseSymmetric& matrix, const double* vector, double* product) {
  constexpr long kEntriesWorthThreads = 50'000;
  const long* starts = matrix.starts.data();
  const int* columns = matrix.columns.data();
  const double* values = matrix.values.data();
#pragma omp parallel for schedule(static) if (matrix.starts.back() > kEntriesWorthThreads)
  for (int row = 0; row < matrix.order; ++row) {
    double sum = 0;
    for (long k = starts[row]; k < starts[row + 1]; ++k) sum += values[k] * vector[columns[k]];
    product[row] = sum;
  }
}

}  // namespace bala
