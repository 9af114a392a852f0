#include "lib/methods/interior_point/chordal/clique_tree.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "lib/linalg/sparse/elimination.hpp"
#include "lib/linalg/sparse/least_fill.hpp"
#include "lib/linalg/sparse/symmetric_pattern.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// Cliques save nothing once the factor has this share of a full one's entries, or one has this share of the
/// indices.
constexpr double kMostChordalFill = 0.5;
/// A separator of a breadth-first search this wide means cliques too large for any method.
constexpr int kHopelessCliqueSeparator = 4000;

/// How many siblings are asked to adopt a clique.
constexpr long kAdopters = 16;

/// A second ordering is tried where conversion is plausible, and dear enough by conversion_work() to repay
/// it.
constexpr int kWidestReorderedClique = 70;
constexpr int kLargestReorderedBlock = 20'000;
constexpr double kWorkPerReorderedRow = 2e5;

/// A separator of s indices gives s^2 / 2 rows, so the factorisation of a step grows with this.
double conversion_work(const Elimination& plan) {
  double work = 0;
  for (const int count : plan.counts) work += std::pow(count, 5);
  return work;
}

Elimination plan_cliques(const SparseSymmetric& pattern) {
  Elimination plan = plan_elimination(pattern);
  const int widest = std::ranges::max(plan.counts);
  if (widest > kWidestReorderedClique || pattern.order > kLargestReorderedBlock ||
      conversion_work(plan) < kWorkPerReorderedRow * pattern.order) {
    return plan;
  }
  std::vector<int> pivots = least_fill_order(pattern, widest);
  if (pivots.empty()) return plan;
  Elimination other = plan_elimination(pattern, std::move(pivots));
  return conversion_work(other) < conversion_work(plan) ? std::move(other) : std::move(plan);
}

/// A column joins the clique of a child whose pattern is its own and one more.
std::vector<Clique> maximal_cliques(const SparseSymmetric& pattern, const Elimination& plan) {
  const int order = pattern.order;
  std::vector<int> clique_of(order, -1);
  std::vector<int> tops;
  std::vector<Clique> cliques;
  for (int j = 0; j < order; ++j) {
    if (clique_of[j] < 0) {
      clique_of[j] = static_cast<int>(cliques.size());
      cliques.emplace_back().indices.reserve(plan.counts[j]);
      tops.push_back(j);
    }
    Clique& clique = cliques[clique_of[j]];
    clique.indices.push_back(plan.pivots[j]);
    ++clique.own;
    tops[clique_of[j]] = j;
    const int parent = plan.parents[j];
    if (parent >= 0 && plan.counts[j] == plan.counts[parent] + 1) clique_of[parent] = clique_of[j];
  }
  for (std::size_t k = 0; k < cliques.size(); ++k) {
    const int above = plan.parents[tops[k]];
    cliques[k].parent = above < 0 ? -1 : clique_of[above];
  }

  // An index lies in every clique on the way from that of an earlier neighbour up to its own.
  const std::vector<int> columns = inverse_permutation(plan.pivots);
  std::vector<int> latest(cliques.size(), -1);
  for (int index = 0; index < order; ++index) {
    const int home = clique_of[columns[index]];
    for (long e = pattern.starts[index]; e < pattern.starts[index + 1]; ++e) {
      const int column = columns[pattern.columns[e]];
      if (column > columns[index]) continue;
      for (int k = clique_of[column]; k != home && std::exchange(latest[k], index) != index;
           k = cliques[k].parent)
        cliques[k].indices.push_back(index);
    }
  }
  return cliques;
}

/// All the children of a clique meet in one dense system, so a hub's many would cost their number cubed. A
/// child may as well hang from any sibling whose separator holds its own.
void chain_siblings(std::vector<Clique>& cliques) {
  std::vector<int> sorted(cliques.size());
  std::iota(sorted.begin(), sorted.end(), 0);
  std::ranges::stable_sort(sorted, [&](int a, int b) {
    const auto key = [&](int k) { return std::pair(cliques[k].parent, cliques[k].shared()); };
    if (key(a) != key(b)) return key(a) < key(b);
    return std::ranges::lexicographical_compare(cliques[a].separator(), cliques[b].separator());
  });
  for (long k = 0; k < std::ssize(sorted); ++k) {
    Clique& child = cliques[sorted[k]];
    for (long next = k + 1; next < std::min(std::ssize(sorted), k + kAdopters); ++next) {
      const Clique& sibling = cliques[sorted[next]];
      if (child.parent < 0 || sibling.parent != child.parent) break;
      if (std::ranges::includes(sibling.separator(), child.separator())) child.parent = sorted[next];
    }
  }
}

std::vector<int> cliques_in_postorder(const std::vector<Clique>& cliques) {
  const int count = static_cast<int>(cliques.size());
  std::vector<int> first_child(count, -1);
  std::vector<int> next_sibling(count, -1);
  std::vector<int> pending;
  for (int k = 0; k < count; ++k) {
    if (cliques[k].indices.empty()) continue;
    if (cliques[k].parent < 0) {
      pending.push_back(k);
    } else {
      next_sibling[k] = std::exchange(first_child[cliques[k].parent], k);
    }
  }
  std::vector<int> sequence;
  while (!pending.empty()) {
    sequence.push_back(pending.back());
    pending.pop_back();
    for (int k = first_child[sequence.back()]; k >= 0; k = next_sibling[k]) pending.push_back(k);
  }
  std::ranges::reverse(sequence);
  return sequence;
}

SparseSymmetric aggregate_pattern(const PsdBlock& block) {
  return bare_pattern(block.order, true, [&](const auto& visit) {
    for (const BlockEntry& entry : block.entries) visit(entry.i, entry.j);
  });
}

}  // namespace

int guess_widest_clique(const PsdBlock& block) {
  return widest_separator(aggregate_pattern(block));
}

std::optional<CliqueTree> CliqueTree::of(const PsdBlock& block) {
  const double most_entries = kMostChordalFill * block.order * block.order / 2;
  const auto cost_end = std::ranges::partition_point(
      block.entries, [](const BlockEntry& entry) { return entry.row == kConstant; });
  if (static_cast<double>(cost_end - block.entries.begin()) > most_entries) return std::nullopt;
  const SparseSymmetric pattern = aggregate_pattern(block);
  if (block.order > kHopelessCliqueSeparator && widest_separator(pattern) > kHopelessCliqueSeparator)
    return std::nullopt;
  const Elimination plan = plan_cliques(pattern);
  if (std::accumulate(plan.counts.begin(), plan.counts.end(), 0.0) > most_entries ||
      std::ranges::max(plan.counts) > kMostChordalFill * block.order) {
    return std::nullopt;
  }
  throw_if_stopped();
  std::vector<Clique> cliques = maximal_cliques(pattern, plan);
  chain_siblings(cliques);
  return CliqueTree(block.order, std::move(cliques));
}

CliqueTree CliqueTree::whole(int order) {
  Clique all{std::vector<int>(order), order, -1, {}};
  std::iota(all.indices.begin(), all.indices.end(), 0);
  return {order, {std::move(all)}};
}

CliqueTree::CliqueTree(int order, std::vector<Clique> cliques) : homes_(order), own_places_(order) {
  const std::vector<int> sequence = cliques_in_postorder(cliques);
  std::vector<int> numbers(cliques.size());
  cliques_.reserve(sequence.size());
  for (const int old : sequence) {
    numbers[old] = size();
    Clique& clique = cliques_.emplace_back(std::move(cliques[old]));
    std::sort(clique.indices.begin(), clique.indices.begin() + clique.own);
    for (int a = 0; a < clique.own; ++a) {
      homes_[clique.indices[a]] = numbers[old];
      own_places_[clique.indices[a]] = a;
    }
  }
  for (Clique& clique : cliques_) {
    if (clique.parent < 0) continue;
    clique.parent = numbers[clique.parent];
    clique.in_parent.reserve(clique.shared());
    for (const int index : clique.separator()) clique.in_parent.push_back(place(clique.parent, index));
  }
}

CliqueTree CliqueTree::merged(const std::vector<bool>& into_parent) const {
  std::vector<int> hosts(size());
  std::vector<Clique> cliques(size());
  for (int k = size() - 1; k >= 0; --k) {
    const Clique& old = cliques_[k];
    hosts[k] = into_parent[k] ? hosts[old.parent] : k;
    Clique& host = cliques[hosts[k]];
    host.indices.insert(host.indices.end(), old.indices.begin(), old.indices.begin() + old.own);
    host.own += old.own;
  }
  for (int k = 0; k < size(); ++k) {
    const Clique& old = cliques_[k];
    if (into_parent[k] || old.parent < 0) continue;
    cliques[k].parent = hosts[old.parent];
    cliques[k].indices.insert(cliques[k].indices.end(), old.indices.begin() + old.own, old.indices.end());
  }
  return {order(), std::move(cliques)};
}

int CliqueTree::largest() const {
  return std::ranges::max_element(cliques_, {}, &Clique::size)->size();
}

int CliqueTree::place(int clique, int index) const {
  if (homes_[index] == clique) return own_places_[index];
  const std::span<const int> separator = cliques_[clique].separator();
  const auto found = std::ranges::lower_bound(separator, index);
  if (found == separator.end() || *found != index) return -1;
  return cliques_[clique].own + static_cast<int>(found - separator.begin());
}

/// Takes each matrix's entries from the leaves up. One goes to a clique that the matrix already touches if it
/// can, and else to its home.
std::vector<int> CliqueTree::assign(const PsdBlock& block) const {
  const std::vector<BlockEntry>& entries = block.entries;
  struct Holder {
    int row = kConstant;
    int clique = -1;
  };
  std::vector<Holder> holders(order());  // For each index, the clique that last took an entry and has it.
  std::vector<int> assigned(entries.size());
  std::vector<std::pair<int, long>> by_home;
  for (long begin = 0, end = 0; begin < std::ssize(entries); begin = end) {
    const int row = entries[begin].row;
    by_home.clear();
    for (; end < std::ssize(entries) && entries[end].row == row; ++end) {
      assigned[end] = home(entries[end].i, entries[end].j);
      if (row != kConstant) by_home.emplace_back(assigned[end], end);
    }
    if (by_home.size() < 2) continue;
    std::ranges::sort(by_home);
    for (const auto& [own_clique, e] : by_home) {
      const auto takes = [&, at = e](int index, int other) {
        if (holders[index].row != row || place(holders[index].clique, other) < 0) return false;
        assigned[at] = holders[index].clique;
        return true;
      };
      if (takes(entries[e].i, entries[e].j) || takes(entries[e].j, entries[e].i)) continue;
      for (const int index : cliques_[own_clique].indices) holders[index] = {row, own_clique};
    }
  }
  return assigned;
}

}  // namespace bala
