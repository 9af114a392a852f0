#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

namespace bala {

/// Sorts stably by a key in [0, range). The scratch space is kept for the next call.
template <class Item, class Key>
void counting_sort(std::span<Item> items, int range, Key key, std::vector<Item>& scratch) {
  const auto less = [&](const Item& a, const Item& b) { return key(a) < key(b); };
  if (std::is_sorted(items.begin(), items.end(), less)) return;
  // A few items are inserted one by one, which needs no buffer.
  constexpr std::size_t kFewItems = 16;
  if (items.size() <= kFewItems) {
    for (auto item = items.begin(); item != items.end(); ++item)
      std::rotate(std::upper_bound(items.begin(), item, *item, less), item, item + 1);
    return;
  }
  // With keys so much more numerous than items, clearing the counts would outweigh the comparisons.
  if (items.size() * kFewItems < static_cast<std::size_t>(range)) {
    std::stable_sort(items.begin(), items.end(), less);
    return;
  }
  std::vector<std::size_t> next(static_cast<std::size_t>(range) + 1);
  for (const Item& item : items) ++next[key(item) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  scratch.assign(items.begin(), items.end());
  for (const Item& item : scratch) items[next[key(item)]++] = item;
}

template <class Item, class Key>
void counting_sort(std::vector<Item>& items, int range, Key key) {
  std::vector<Item> scratch;
  counting_sort(std::span(items), range, key, scratch);
}

}  // namespace bala
