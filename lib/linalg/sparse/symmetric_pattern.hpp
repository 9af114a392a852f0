#pragma once

#include <numeric>
#include <vector>

#include "lib/linalg/sparse/sparse_matrix.hpp"

namespace bala {

/// Sorts a symmetric pattern whose rows are in any order, and may repeat a column. Row i ends at `ends[i]`.
/// The result has no values.
SparseSymmetric sorted_pattern(int order, const std::vector<long>& ends, const std::vector<int>& columns);

/// The positions for which `each_position(visit)` calls `visit(i, j)`, and their mirrors, without values.
/// Takes linear time.
template <class EachPosition>
SparseSymmetric bare_pattern(int order, bool with_diagonal, const EachPosition& each_position) {
  const auto each_entry = [&](const auto& visit) {
    for (int i = 0; with_diagonal && i < order; ++i) visit(i, i);
    each_position([&](int i, int j) {
      if (i != j) visit(j, i);
      if (i != j || !with_diagonal) visit(i, j);
    });
  };
  std::vector<long> next(order + 1);
  each_entry([&](int i, int /*j*/) { ++next[i]; });
  std::exclusive_scan(next.begin(), next.end(), next.begin(), 0L);
  std::vector<int> columns(next.back());
  each_entry([&](int i, int j) { columns[next[i]++] = j; });
  return sorted_pattern(order, next, columns);
}

/// A matrix of zeros on that pattern.
template <class EachPosition>
SparseSymmetric symmetric_pattern(int order, bool with_diagonal, const EachPosition& each_position) {
  SparseSymmetric matrix = bare_pattern(order, with_diagonal, each_position);
  matrix.values.resize(matrix.columns.size());
  return matrix;
}

}  // namespace bala
