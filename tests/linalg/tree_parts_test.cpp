#include "lib/linalg/sparse/tree_parts.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>

#include "lib/generate/random.hpp"

namespace bala {

TEST_CASE("a branch of a forest depends only on itself and the trunk") {
  constexpr int kNodes = 200;
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const int branches = 1 + random.below(5);
    std::vector<int> parents(kNodes);
    std::vector<double> weights(kNodes);
    for (int k = 0; k < kNodes; ++k) {
      parents[k] = k + 1 + random.below(1 + 3 * static_cast<int>(seed));
      if (parents[k] >= kNodes) parents[k] = -1;
      weights[k] = random.uniform(1, 100);
    }
    const std::vector<int> parts = cut_into_branches(parents, weights, branches);
    CHECK(std::ranges::max(parts) <= branches);
    for (int k = 0; k < kNodes; ++k) {
      if (parents[k] >= 0 && parts[parents[k]] != 0) CHECK(parts[parents[k]] == parts[k]);
    }
  }
}

TEST_CASE("a path is all trunk, and a star's leaves are shared evenly") {
  std::vector<int> parents(101, -1);
  const std::vector<double> weights(parents.size(), 1);
  std::iota(parents.begin(), parents.end() - 1, 1);
  CHECK(std::ranges::max(cut_into_branches(parents, weights, 2)) == 0);
  std::fill(parents.begin(), parents.end() - 1, 100);
  const std::vector<int> parts = cut_into_branches(parents, weights, 4);
  for (int branch = 1; branch <= 4; ++branch) CHECK(std::ranges::count(parts, branch) == 25);
}

}  // namespace bala
