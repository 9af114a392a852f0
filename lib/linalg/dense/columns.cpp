#include "lib/linalg/dense/columns.hpp"

#include <algorithm>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/eigen/eigen.hpp"

namespace bala {

Rows vectors_to_rows(std::span<const double> vectors, int order) {
  const auto count = static_cast<int>(vectors.size() / order);
  Rows rows;
  rows.reshape(order, padded_width(count));
  for (long i = 0; i < order; ++i) {
    for (long k = 0; k < rows.width; ++k) rows.row(i)[k] = k < count ? vectors[k * order + i] : 0;
  }
  return rows;
}

std::vector<double> rows_to_vectors(const Rows& rows, int count) {
  std::vector<double> vectors(static_cast<std::size_t>(count) * rows.height);
  for (long i = 0; i < rows.height; ++i) {
    for (long k = 0; k < count; ++k) vectors[k * rows.height + i] = rows.row(i)[k];
  }
  return vectors;
}

std::vector<double> column_products(const Rows& a, const Rows& b) {
  std::vector<double> products(static_cast<std::size_t>(a.width) * b.width);
  blas::dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, a.width, b.width, a.height, 1, a.row(0), a.width,
              b.row(0), b.width, 0, products.data(), b.width);
  return products;
}

std::vector<double> column_dots(const Rows& a, const Rows& b) {
  std::vector<double> dots(a.width);
  for (long i = 0; i < a.height; ++i) {
    for (int c = 0; c < a.width; ++c) dots[c] += a.row(i)[c] * b.row(i)[c];
  }
  return dots;
}

Rows combine_columns(const Rows& rows, std::span<const double> coefficients) {
  const auto count = static_cast<int>(coefficients.size() / rows.width);
  Rows result;
  result.reshape(rows.height, padded_width(std::max(count, 1)));
  if (count > 0) {
    blas::dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows.height, count, rows.width, 1, rows.row(0),
                rows.width, coefficients.data(), rows.width, 0, result.row(0), result.width);
  }
  return result;
}

Rows join_columns(const Rows& a, int a_count, const Rows& b, int b_count) {
  Rows result;
  result.reshape(std::max(a.height, b.height), padded_width(std::max(a_count + b_count, 1)));
  for (long i = 0; i < a.height; ++i) std::copy_n(a.row(i), a_count, result.row(i));
  for (long i = 0; i < b.height; ++i) std::copy_n(b.row(i), b_count, result.row(i) + a_count);
  return result;
}

void scale_columns(std::span<const double> scales, Rows& rows) {
  std::vector<double> all(scales.begin(), scales.end());
  all.resize(rows.width);
  for (long i = 0; i < rows.height; ++i) {
    for (int c = 0; c < rows.width; ++c) rows.row(i)[c] *= all[c];
  }
}

std::vector<double> rotate_to_axes(Rows& factor, double cutoff) {
  std::vector<double> gram = column_products(factor, factor);
  for (double& value : gram) value = -value;  // So that the longest column comes first.
  Eigenpairs axes = lowest_eigenpairs(std::move(gram), factor.width, factor.width);
  for (double& value : axes.values) value = -value;
  const double least = std::max(0.0, cutoff * axes.values.front());
  std::erase_if(axes.values, [&](double square) { return square <= least; });
  factor = combine_columns(factor, std::span(axes.vectors).first(axes.values.size() * factor.width));
  return axes.values;
}

}  // namespace bala
