#include "lib/linalg/sparse_matrix.hpp"

#include <algorithm>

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

BandedProduct::BandedProduct(const SparseSymmetric& matrix)
    : order_(matrix.order), bands_((matrix.order + kBandRows - 1) / kBandRows) {
  for (int first = 0; first < order_; first += kBandRows) {
    bands_[first / kBandRows].reserve(matrix.starts[std::min(order_, first + kBandRows)] -
                                      matrix.starts[first]);
  }
  for (int column = 0; column < order_; ++column) {  // By symmetry, each stored row is also a column.
    for (long k = matrix.starts[column]; k < matrix.starts[column + 1]; ++k) {
      bands_[matrix.columns[k] / kBandRows].push_back({matrix.columns[k], column, matrix.values[k]});
    }
  }
}

void BandedProduct::operator()(const double* vector, double* product) const {
#pragma omp parallel for schedule(dynamic)
  for (int first = 0; first < order_; first += kBandRows) {
    std::fill_n(product + first, std::min(kBandRows, order_ - first), 0.0);
    for (const Entry& entry : bands_[first / kBandRows])
      product[entry.row] += entry.value * vector[entry.column];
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
