#include "lib/linalg/sparse/symmetric_pattern.hpp"

#include <utility>

namespace bala {

SparseSymmetric sorted_pattern(int order, const std::vector<long>& ends, const std::vector<int>& columns) {
  const auto each_distinct = [&](const auto& visit) {
    std::vector<int> seen_in(order, -1);
    long k = 0;
    for (int i = 0; i < order; ++i) {
      for (; k < ends[i]; ++k) {
        if (std::exchange(seen_in[columns[k]], i) != i) visit(i, columns[k]);
      }
    }
  };
  // Transposing leaves a symmetric pattern as it is, and sorts it.
  SparseSymmetric pattern{order, std::vector<long>(order + 2), {}, {}};
  each_distinct([&](int i, int /*j*/) { ++pattern.starts[i + 2]; });
  std::partial_sum(pattern.starts.begin(), pattern.starts.end(), pattern.starts.begin());
  pattern.columns.resize(pattern.starts.back());
  each_distinct([&](int i, int j) { pattern.columns[pattern.starts[j + 1]++] = i; });
  pattern.starts.pop_back();
  return pattern;
}

}  // namespace bala
