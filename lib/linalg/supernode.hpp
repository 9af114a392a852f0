#pragma once

#include <span>

namespace bala {

/// Consecutive columns of a Cholesky factor that share one pattern, and so form a dense panel.
struct Supernode {
  int first = 0;  ///< Its first column.
  int width = 0;
  int height = 0;
  int* rows = nullptr;       ///< `height` rows in the matrix's own numbering, its own pivots first.
  double* values = nullptr;  ///< By columns, with the diagonal inverted.
};

/// Overwrites B, which has `width` numbers in each row, with the solution of LL'X = B.
void substitute(std::span<const Supernode> factor, double* rows, int width);

}  // namespace bala
