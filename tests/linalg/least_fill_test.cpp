#include "lib/linalg/sparse/least_fill.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>

#include "lib/generate/random.hpp"
#include "lib/linalg/sparse/elimination.hpp"
#include "lib/linalg/sparse/symmetric_pattern.hpp"
#include "tests/support/sparse_matrices.hpp"

namespace bala {

TEST_CASE("least fill adds nothing to a chordal graph") {
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    Random random(seed);
    std::vector<int> reach(200);  // Overlapping runs of indices are the cliques of an interval graph.
    for (int i = 1; i < 200; ++i) reach[i] = std::min(i - 1, reach[i - 1] + random.below(3));
    const SparseSymmetric pattern = symmetric_pattern(200, true, [&](const auto& visit) {
      for (int i = 0; i < 200; ++i) {
        for (int j = reach[i]; j < i; ++j) visit(i, j);
      }
    });
    const std::vector<int> pivots = least_fill_order(pattern, 200);
    REQUIRE(pivots.size() == 200);
    const std::vector<int> counts = plan_elimination(pattern, pivots).counts;
    CHECK(2 * std::accumulate(counts.begin(), counts.end(), 0L) - 200 == pattern.starts.back());
  }
}

TEST_CASE("least fill gives a permutation, or gives up at its limit on degree") {
  const SparseSymmetric torus = test::torus_laplacian(12);
  std::vector<int> pivots = least_fill_order(torus, 40);
  std::ranges::sort(pivots);
  std::vector<int> rows(torus.order);
  std::iota(rows.begin(), rows.end(), 0);
  CHECK(pivots == rows);
  CHECK(least_fill_order(torus, 10).empty());
}

}  // namespace bala
