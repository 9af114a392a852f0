#include "lib/coefficients/block_matrix.hpp"

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// Nominal rates, in numbers a second: of gathering rows of a factor, and of dense products with it.
constexpr double kGatherRate = 4e9;
constexpr double kDenseRate = 4e10;
/// The passes over the factor itself cost as much as this many more entries in each row.
constexpr double kPassesPerRow = 5;

}  // namespace

double product_seconds(double order, double pattern, int width) {
  return width *
         (std::min(pattern / kGatherRate, order * order / kDenseRate) + kPassesPerRow * order / kGatherRate);
}

double BlockMatrix::product_seconds(int width) const {
  return bala::product_seconds(sparse.order, static_cast<double>(sparse.values.size()), width) +
         width * static_cast<double>(term_vectors.size()) / kDenseRate;
}

void BlockMatrix::multiply(const Rows& rows, Rows& result) const {
  thread_local std::vector<double> components;
  contract_rows(term_vectors, rows, components);
  for (std::size_t t = 0; t < term_weights.size(); ++t)
    cblas_dscal(rows.width, term_weights[t], &components[t * rows.width], 1);
  expand_rows(term_vectors, components, 1, false, result);
  multiply_rows({&sparse, &rows}, !term_weights.empty(), result);
}

void BlockMatrix::multiply(const double* vector, double* result) const {
  bala::multiply(sparse, vector, result);
  const std::size_t order = sparse.order;
  for (std::size_t t = 0; t < term_weights.size(); ++t) {
    const std::span<const double> term = term_vectors.subspan(t * order, order);
    add_scaled(term_weights[t] * dot(term, {vector, order}), term, {result, order});
  }
}

std::vector<double> BlockMatrix::dense() const {
  std::vector<double> entries = to_dense(sparse);
  if (term_weights.empty()) return entries;
  const int order = sparse.order;
  std::vector<double> weighted(term_vectors.begin(), term_vectors.end());
  for (std::size_t t = 0; t < term_weights.size(); ++t)
    cblas_dscal(order, term_weights[t], &weighted[t * order], 1);
  blas::dgemm(CblasColMajor, CblasNoTrans, CblasTrans, order, order, static_cast<int>(term_weights.size()), 1,
              weighted.data(), order, term_vectors.data(), order, 1, entries.data(), order);
  return entries;
}

}  // namespace bala
