#include "lib/linalg/sparse/repeated_product.hpp"

#include <omp.h>

#include <algorithm>

namespace bala {

RepeatedProduct::RepeatedProduct(const SparseSymmetric& matrix, std::span<const double> diagonal)
    : matrix_(matrix), diagonal_(diagonal) {
  if (matrix.order <= 2 * kBandRows) return;
  const int threads = omp_get_max_threads();
  const int bands = ((matrix.order - 1) / kBandRows / threads + 1) * threads;
  band_rows_ = (matrix.order - 1) / bands + 1;
  for (int first = 0; first < matrix.order; first += band_rows_) band_ends_.push_back(matrix.starts[first]);
  entries_.resize(matrix.values.size());
  for (int column = 0; column < matrix.order; ++column) {  // By symmetry, each stored row is also a column.
    for (long k = matrix.starts[column]; k < matrix.starts[column + 1]; ++k) {
      const int row = matrix.columns[k];
      if (matrix.values[k] != 0) entries_[band_ends_[row / band_rows_]++] = {row, column, matrix.values[k]};
    }
  }
}

void RepeatedProduct::operator()(const double* vector, double* product) const {
  if (band_ends_.empty()) {
    multiply(matrix_, vector, product);
    for (std::size_t i = 0; i < diagonal_.size(); ++i) product[i] += diagonal_[i] * vector[i];
    return;
  }
#pragma omp parallel for schedule(static)
  for (int first = 0; first < matrix_.order; first += band_rows_) {
    for (int i = first; i < std::min(first + band_rows_, matrix_.order); ++i)
      product[i] = diagonal_.empty() ? 0 : diagonal_[i] * vector[i];
    const long end = band_ends_[first / band_rows_];
    for (long k = matrix_.starts[first]; k < end; ++k)
      product[entries_[k].row] += entries_[k].value * vector[entries_[k].column];
  }
}

}  // namespace bala
