#pragma once

#include <span>
#include <vector>

#include "lib/linalg/sparse/sparse_matrix.hpp"
#include "lib/platform/simd.hpp"

namespace bala {

/// A tall matrix stored by rows, whose width is a multiple of the SIMD width.
///
/// The kernels below are threaded over rows where that pays. Each thread has a fixed share and partial sums
/// are added in order, so results depend on the number of threads and on nothing else.
struct Rows {
  int height = 0;
  int width = 0;
  Buffer<double> values;

  /// Changes the shape. Entries are unspecified, unless the matrix was empty.
  void reshape(int new_height, int new_width);

  [[nodiscard]] double* row(long i) { return values.data() + i * width; }
  [[nodiscard]] const double* row(long i) const { return values.data() + i * width; }
};

inline int padded_width(int columns) {
  return (columns + kLanes - 1) / kLanes * kLanes;
}

struct Position {
  int i = 0;
  int j = 0;
};

/// A sparse matrix, and the rows that it multiplies.
struct SparseProduct {
  const SparseSymmetric* matrix = nullptr;
  const Rows* rows = nullptr;
};

/// result = product + result (if `accumulate`). Returns <product.rows, result>.
double multiply_rows(SparseProduct product, bool accumulate, Rows& result);

/// result = alpha a + beta b
void combine(double alpha, const Rows& a, double beta, const Rows& b, Rows& result);

double inner_product(const Rows& a, const Rows& b);

/// With up to this many vectors, the next two give the same bits on any number of threads.
inline constexpr int kFewVectors = 4;

/// result = V' rows, where V is a few dense vectors, stored one after another.
void contract_rows(std::span<const double> vectors, const Rows& rows, std::vector<double>& result);

/// rows = scale V coefficients + rows (if `accumulate`). Does nothing if there are no vectors.
void expand_rows(std::span<const double> vectors, const std::vector<double>& coefficients, double scale,
                 bool accumulate, Rows& rows);

}  // namespace bala
