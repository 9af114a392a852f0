#include "lib/linalg/sparse/elimination.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "lib/linalg/sparse/ordering.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// With this share of its entries present, a matrix fills in almost wholly under any order.
constexpr double kFullPatternShare = 0.25;
/// The orderings count their entries in 32 bits.
constexpr double kMostOrderedEntries = 1.5e9;

std::span<const int> neighbours_of(const SparseSymmetric& pattern, int row) {
  return {pattern.columns.data() + pattern.starts[row], pattern.columns.data() + pattern.starts[row + 1]};
}

std::vector<int> identity_permutation(int order) {
  std::vector<int> numbers(order);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

/// The representative of `node` in a forest of disjoint sets, halving the path on the way.
int find_set(std::vector<int>& sets, int node) {
  while (sets[node] != node) node = sets[node] = sets[sets[node]];
  return node;
}

/// Liu's algorithm.
std::vector<int> elimination_tree(const SparseSymmetric& pattern, const std::vector<int>& pivots) {
  const std::vector<int> position = inverse_permutation(pivots);
  std::vector<int> parents(pattern.order, -1);
  std::vector<int> sets = identity_permutation(pattern.order);
  for (int column = 0; column < pattern.order; ++column) {
    for (const int neighbour : neighbours_of(pattern, pivots[column])) {
      if (position[neighbour] >= column) continue;
      const int root = find_set(sets, position[neighbour]);
      if (root != column) parents[root] = sets[root] = column;
    }
  }
  return parents;
}

/// Renumbers so that each subtree is a run of columns. Of two siblings, the heavier comes later.
void postorder(Elimination& plan, const std::vector<int>& weights) {
  const int order = static_cast<int>(plan.pivots.size());
  std::vector<int> sizes(order, 1);
  for (int j = 0; j < order; ++j) {
    if (plan.parents[j] >= 0) sizes[plan.parents[j]] += sizes[j];
  }
  std::vector<int> by_weight = identity_permutation(order);
  std::stable_sort(by_weight.begin(), by_weight.end(), [&](int a, int b) { return weights[a] < weights[b]; });
  std::vector<int> begins(order);  // Where each subtree begins: first within its parent's, then overall.
  std::vector<int> used(order + 1, 0);
  for (const int j : by_weight) {
    begins[j] = used[plan.parents[j] + 1];
    used[plan.parents[j] + 1] += sizes[j];
  }
  Elimination sorted = plan;
  for (int j = order - 1; j >= 0; --j) {
    const int parent = plan.parents[j];
    if (parent >= 0) begins[j] += begins[parent];
    const int place = begins[j] + sizes[j] - 1;
    sorted.pivots[place] = plan.pivots[j];
    sorted.counts[place] = plan.counts[j];
    sorted.parents[place] = parent < 0 ? -1 : begins[parent] + sizes[parent] - 1;
  }
  plan = std::move(sorted);
}

/// Row i of the factor is the union of the tree's paths from row i's entries up to i. Marking each entry
/// with +1, and the meeting point of consecutive ones with -1, makes a column's count the sum over its
/// subtree (Gilbert, Ng and Peyton, 1994).
void count_columns(const SparseSymmetric& pattern, Elimination& plan) {
  const std::vector<int> position = inverse_permutation(plan.pivots);
  std::vector<int> sets = identity_permutation(pattern.order);
  std::vector<int> latest(pattern.order, -1);
  for (int column = 0; column < pattern.order; ++column) {
    for (const int neighbour : neighbours_of(pattern, plan.pivots[column])) {
      const int row = position[neighbour];
      if (row < column) continue;
      ++plan.counts[column];
      if (latest[row] >= 0) --plan.counts[find_set(sets, latest[row])];
      latest[row] = column;
    }
    if (const int parent = plan.parents[column]; parent >= 0) {
      plan.counts[parent] += plan.counts[column] - 1;
      sets[column] = parent;
    }
  }
}

}  // namespace

std::vector<int> inverse_permutation(const std::vector<int>& permutation) {
  std::vector<int> inverse(permutation.size());
  for (std::size_t k = 0; k < permutation.size(); ++k) inverse[permutation[k]] = static_cast<int>(k);
  return inverse;
}

bool is_taken_as_full(const SparseSymmetric& pattern) {
  return static_cast<double>(pattern.starts.back()) >=
         std::min(kFullPatternShare * pattern.order * pattern.order, kMostOrderedEntries);
}

Elimination plan_elimination(const SparseSymmetric& pattern, std::vector<int> pivots) {
  const int order = pattern.order;
  Elimination plan{identity_permutation(order), std::vector<int>(order), std::vector<int>(order)};
  if (is_taken_as_full(pattern)) {
    for (int j = 0; j < order; ++j) {
      plan.parents[j] = j + 1 < order ? j + 1 : -1;
      plan.counts[j] = order - j;
    }
    return plan;
  }
  plan.pivots = pivots.empty() ? minimum_degree_order(pattern) : std::move(pivots);
  plan.parents = elimination_tree(pattern, plan.pivots);
  postorder(plan, plan.counts);
  throw_if_stopped();
  count_columns(pattern, plan);
  postorder(plan, plan.counts);  // Puts each column next to the child whose pattern is most like its own.
  return plan;
}

int widest_separator(const SparseSymmetric& pattern) {
  constexpr int kUnseen = -1;
  constexpr int kHub = -2;  // Minimum degree sets such rows aside for the end, so they cause no fill.
  const double hub_degree = 10 * std::sqrt(pattern.order);
  std::vector<int> levels(pattern.order, kUnseen);
  for (int row = 0; row < pattern.order; ++row) {
    if (static_cast<double>(neighbours_of(pattern, row).size()) > hub_degree) levels[row] = kHub;
  }
  std::vector<int> queue;
  for (int seed = 0; seed < pattern.order; ++seed) {
    if (levels[seed] != kUnseen) continue;
    levels[seed] = queue.empty() ? 0 : levels[queue.back()] + 1;
    queue.push_back(seed);
    for (std::size_t head = queue.size() - 1; head < queue.size(); ++head) {
      for (const int neighbour : neighbours_of(pattern, queue[head])) {
        if (levels[neighbour] != kUnseen) continue;
        levels[neighbour] = levels[queue[head]] + 1;
        queue.push_back(neighbour);
      }
    }
  }
  // From the outermost level inwards, count the level's nodes that are connected without the inner levels.
  std::vector<int> sets = identity_permutation(pattern.order);
  std::vector<int> members(pattern.order, 0);
  int widest = 0;
  for (auto first = queue.rbegin(); first != queue.rend();) {
    const int level = levels[*first];
    const auto last = std::find_if(first, queue.rend(), [&](int node) { return levels[node] != level; });
    std::for_each(first, last, [&](int node) {
      for (const int neighbour : neighbours_of(pattern, node)) {
        if (levels[neighbour] < level) continue;
        const int root = find_set(sets, neighbour);
        sets[find_set(sets, node)] = root;
      }
    });
    std::for_each(first, last, [&](int node) { widest = std::max(widest, ++members[find_set(sets, node)]); });
    std::for_each(first, last, [&](int node) { members[find_set(sets, node)] = 0; });
    first = last;
  }
  return widest;
}

}  // namespace bala
