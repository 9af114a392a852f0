#pragma once

#include <span>
#include <vector>

#include "lib/linalg/dense/rows.hpp"

namespace bala {

/// The nominal time of a product with `width` columns, for a matrix with `pattern` sparse entries.
double product_seconds(double order, double pattern, int width);

/// One block of C, Z(y) or A*y: a sparse matrix plus terms of rank one.
struct BlockMatrix {
  SparseSymmetric sparse;
  std::vector<double> term_weights;
  std::span<const double> term_vectors;  ///< A unit vector for each weight. Its operator owns them.

  /// result = this rows
  void multiply(const Rows& rows, Rows& result) const;
  void multiply(const double* vector, double* result) const;

  [[nodiscard]] double product_seconds(int width) const;

  /// Both triangles.
  [[nodiscard]] std::vector<double> dense() const;
};

}  // namespace bala
