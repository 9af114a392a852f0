#include "lib/linalg/sparse/symmetric_pattern.hpp"

#include <doctest/doctest.h>

#include <random>
#include <set>

namespace bala {

TEST_CASE("a pattern holds each position and its mirror once, in order") {
  std::mt19937 random(1);
  for (int order = 1; order < 30; ++order) {
    const bool with_diagonal = order % 2 == 0;
    std::vector<std::pair<int, int>> positions(random() % (4 * order));
    std::set<std::pair<int, int>> expected;
    for (auto& [i, j] : positions) {
      i = static_cast<int>(random() % order);
      j = static_cast<int>(random() % order);
      expected.insert({{i, j}, {j, i}});
    }
    for (int i = 0; with_diagonal && i < order; ++i) expected.emplace(i, i);

    const SparseSymmetric pattern = symmetric_pattern(order, with_diagonal, [&](const auto& visit) {
      for (const auto& [i, j] : positions) visit(i, j);
    });
    std::vector<std::pair<int, int>> found;
    for (int i = 0; i < order; ++i) {
      for (long k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k)
        found.emplace_back(i, pattern.columns[k]);
    }
    CHECK(std::ranges::equal(found, expected));
    CHECK(pattern.values == std::vector<double>(found.size()));
  }
}

}  // namespace bala
