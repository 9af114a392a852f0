#pragma once

#include <algorithm>
#include <vector>

#include "lib/linalg/sparse/sparse_matrix.hpp"

namespace bala {

/// Gives row `row_at(k)`, for each k in turn, the first colour that none of its neighbours has.
template <class RowAt>
std::vector<int> greedy_colours(const SparseSymmetric& pattern, const RowAt& row_at) {
  std::vector<int> colours(pattern.order, -1);
  std::vector<int> taken_by;
  for (int turn = 0; turn < pattern.order; ++turn) {
    const int row = row_at(turn);
    for (long k = pattern.starts[row]; k < pattern.starts[row + 1]; ++k) {
      if (const int colour = colours[pattern.columns[k]]; colour >= 0) taken_by[colour] = row;
    }
    const auto free = std::ranges::find_if(taken_by, [&](int by) { return by != row; });
    colours[row] = static_cast<int>(free - taken_by.begin());
    if (free == taken_by.end()) taken_by.push_back(-1);
  }
  return colours;
}

}  // namespace bala
