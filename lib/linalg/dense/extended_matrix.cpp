#include "lib/linalg/dense/extended_matrix.hpp"

#include <algorithm>
#include <limits>

#include "lib/linalg/eigen/eigen.hpp"

namespace bala {

Extended extended_entry(const SymmetricMatrix& matrix, int i, int j) {
  if (matrix.lows.empty()) return matrix.entry(i, j);
  if (!matrix.factored) return stored_number(matrix, i, j);
  return run_in_precision<Extended>([&] {
    Extended sum;
    for (int k = 0; k < matrix.columns; ++k)
      add_product(sum, stored_number(matrix, i, k), stored_number(matrix, j, k));
    return sum;
  });
}

SymmetricMatrix factor_of(const SymmetricMatrix& full) {
  if (full.lows.empty()) return principal_factor(full);
  constexpr double kShiftGrowth = 4;
  const int order = full.order;
  const double least = kUnitRoundoff<Extended> * std::ranges::max(full.values);
  Dense<Extended> lower(order, order);
  for (double shift = std::max(least, std::numeric_limits<double>::min()); std::isfinite(shift);
       shift *= kShiftGrowth) {
    for (int j = 0; j < order; ++j) {
      for (int i = j; i < order; ++i) lower(i, j) = stored_number(full, i, j) + (i == j ? shift : 0);
    }
    if (cholesky(lower.view())) break;
  }
  SymmetricMatrix factor = SymmetricMatrix::factor(order, order);
  factor.lows = factor.values;
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j <= i; ++j) store_number(lower(i, j), factor, i, j);
  }
  return factor;
}

}  // namespace bala
