#include "lib/linalg/sparse_matrix.hpp"

namespace bala {

void multiply(const SparseSymmetric& matrix, const double* vector, double* product) {
  constexpr long kEntriesWorthThreads = 50'000;
  // The processor cannot see past the end of a short row, so a vector beyond its cache is fetched ahead.
  constexpr int kOrderBeyondCache = 100'000;
  constexpr long kPrefetchDistance = 48;
  const long prefetch_end = matrix.order > kOrderBeyondCache ? matrix.starts.back() - kPrefetchDistance : 0;
  const long* starts = matrix.starts.data();
  const int* columns = matrix.columns.data();
  const double* values = matrix.values.data();
#pragma omp parallel for schedule(static) if (matrix.starts.back() > kEntriesWorthThreads)
  for (int row = 0; row < matrix.order; ++row) {
    double sum = 0;
    for (long k = starts[row]; k < starts[row + 1]; ++k) {
      if (k < prefetch_end) __builtin_prefetch(vector + columns[k + kPrefetchDistance]);
      sum += values[k] * vector[columns[k]];
    }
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
