#include "lib/linalg/counting_sort.hpp"

#include <doctest/doctest.h>

#include <random>
#include <utility>

namespace bala {

TEST_CASE("a counting sort is stable, however many the items and their keys") {
  std::mt19937 random(1);
  for (const int range : {3, 40, 10'000}) {
    for (int count = 0; count < 60; ++count) {
      std::vector<std::pair<int, int>> items(count);
      for (int k = 0; k < count; ++k) items[k] = {static_cast<int>(random() % 3) * (range / 3), k};
      auto expected = items;
      std::ranges::sort(expected);
      counting_sort(items, range, [](const std::pair<int, int>& item) { return item.first; });
      CHECK(items == expected);
    }
  }
}

}  // namespace bala
