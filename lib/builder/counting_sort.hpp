#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace bala::builder {

/// Sorts stably by a key in [0, range).
template <class Item, class Key>
void counting_sort(std::vector<Item>& items, int range, Key key) {
  // With keys this much more numerous than items, clearing the counts would outweigh the comparisons.
  constexpr std::size_t kSparseKeys = 16;
  if (items.size() * kSparseKeys < static_cast<std::size_t>(range)) {
    std::stable_sort(items.begin(), items.end(),
                     [&](const Item& a, const Item& b) { return key(a) < key(b); });
    return;
  }
  std::vector<std::size_t> next(static_cast<std::size_t>(range) + 1);
  for (const Item& item : items) ++next[key(item) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Item> sorted(items.size());
  for (const Item& item : items) sorted[next[key(item)]++] = item;
  items.swap(sorted);
}

}  // namespace bala::builder
