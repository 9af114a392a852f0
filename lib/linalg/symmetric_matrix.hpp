#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

namespace bala {

/// A symmetric matrix, held as a factor R that stands for RR', or in full. The solver returns factors;
/// other solvers' files give full matrices, which may be indefinite.
struct SymmetricMatrix {
  int order = 0;
  int columns = 0;  ///< The factor's width (which may be 0), or `order` for a full matrix.
  bool factored = true;
  std::vector<double> values;  ///< `order` rows of `columns` numbers.
  std::vector<double> lows{};  ///< Their low parts in double-double, or none.

  /// Both are filled with zeros.
  static SymmetricMatrix factor(int order, int columns) {
    return {order, columns, true, std::vector<double>(static_cast<std::size_t>(order) * columns)};
  }
  static SymmetricMatrix full(int order) { return {order, order, false, factor(order, order).values}; }

  [[nodiscard]] double* row(int i) { return values.data() + static_cast<std::ptrdiff_t>(i) * columns; }
  [[nodiscard]] const double* row(int i) const {
    return values.data() + static_cast<std::ptrdiff_t>(i) * columns;
  }
  /// The entry of the matrix that is represented, not of its factor.
  [[nodiscard]] double entry(int i, int j) const {
    return factored ? std::inner_product(row(i), row(i) + columns, row(j), 0.0) : row(i)[j];
  }
  bool operator==(const SymmetricMatrix&) const = default;
};

}  // namespace bala
