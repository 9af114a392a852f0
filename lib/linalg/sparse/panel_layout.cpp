#include "lib/linalg/sparse/panel_layout.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/linalg/sparse/elimination.hpp"
#include "lib/linalg/sparse/tree_parts.hpp"
#include "lib/platform/stop.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

/// The share of a panel that may be zeros, stored so that it can be wider.
constexpr double kPanelPadding = 0.12;

/// The nominal time for a factorisation to visit one panel.
constexpr double kPanelSeconds = 3e-7;

/// A subtree of up to this share of the work goes to one thread whole.
constexpr double kSubtreeShare = 1.0 / 64;
/// A task must outlast the passing of its results to another core.
constexpr double kLeastTaskSeconds = 5e-5;

/// A solve takes as long over a panel as over this many of its entries, and is shared from the second number.
constexpr double kEntriesPerPanelVisit = 50;
constexpr double kThreadedSolveEntries = 200'000;
/// Each branch has a copy of the side.
constexpr int kMostBranches = 8;

}  // namespace

PanelLayout::PanelLayout(const SparseSymmetric& pattern, std::vector<int> pivots) {
  Elimination plan = plan_elimination(pattern, std::move(pivots));
  nonzeros = std::reduce(plan.counts.begin(), plan.counts.end(), 0L);
  for (int first = 0; first < pattern.order;) {
    int last = first;
    double needed = plan.counts[first];
    for (const int limit = dense_panel_width(plan.counts[first]);
         plan.parents[last] == last + 1 && last + 1 - first < limit; ++last) {
      const double width = last + 2 - first;
      const double stored = width * (plan.counts[last + 1] + (width - 1) / 2);
      needed += plan.counts[last + 1];
      if (stored - needed > kPanelPadding * stored) break;
    }
    const int width = last + 1 - first;
    const double below = plan.counts[last] - 1;
    owners_.insert(owners_.end(), width, static_cast<int>(nodes.size()));
    parents_.push_back(plan.parents[last]);
    nodes.push_back({first, width, width + plan.counts[last] - 1, nullptr, static_cast<long>(entries)});
    tallest = std::max(tallest, nodes.back().height);
    entries += width * (width + below);
    seconds += width * below * (below + width) / kNominalFlopRate + dense_factor_seconds(width) +
               below * below / 2 * kStreamedEntrySeconds + kPanelSeconds;
    first = last + 1;
  }
  for (int& parent : parents_) parent = parent < 0 ? parent : owners_[parent];
  pivots_ = std::move(plan.pivots);
  position = inverse_permutation(pivots_);
}

void PanelLayout::complete(const SparseSymmetric& pattern) {
  if (!task_starts_.empty()) return;
  find_rows(pattern);
  find_updates();
  divide_work();
  for (int& row : rows_) row = pivots_[row];
  divide_solves();
}

std::vector<int> PanelLayout::number_by_columns() {
  for (int& row : rows_) row = position[row];
  std::iota(pivots_.begin(), pivots_.end(), 0);
  for (int& row : trunk.rows) row = position[row];
  for (Part& branch : branches) {
    for (int& row : branch.rows) row = position[row];
  }
  return std::exchange(position, pivots_);
}

/// Column j has an entry in the panels on the tree's paths from its own entries up to it. Taking the columns
/// in turn leaves each panel's rows sorted. They are numbered as columns here.
void PanelLayout::find_rows(const SparseSymmetric& pattern) {
  rows_.resize(std::accumulate(nodes.begin(), nodes.end(), std::size_t{0},
                               [](std::size_t sum, const Supernode& node) { return sum + node.height; }));
  std::vector<int*> ends;
  int* next = rows_.data();
  for (Supernode& node : nodes) {
    node.rows = next;
    std::iota(next, next + node.width, node.first);
    ends.push_back(next + node.width);
    next += node.height;
  }
  const bool full = is_taken_as_full(pattern);
  std::vector<int> seen_by(nodes.size(), -1);
  for (int column = 0; column < pattern.order; ++column) {
    if (column % 4096 == 0) throw_if_stopped();
    const auto climb_from = [&](int node) {
      for (; node < owners_[column] && seen_by[node] != column; node = parents_[node]) {
        seen_by[node] = column;
        *ends[node]++ = column;
      }
    };
    if (full) climb_from(0);
    for (long k = pattern.starts[pivots_[column]]; !full && k < pattern.starts[pivots_[column] + 1]; ++k)
      climb_from(owners_[position[pattern.columns[k]]]);
  }
}

void PanelLayout::find_updates() {
  const auto each_update = [&](const auto& visit) {
    for (int source = 0; source < std::ssize(nodes); ++source) {
      const Supernode& node = nodes[source];
      for (int from = node.width, to = from; from < node.height; from = to) {
        const int target = owners_[node.rows[from]];
        while (to < node.height && node.rows[to] < nodes[target].first + nodes[target].width) ++to;
        visit(target, Update{source, from, to - from});
      }
    }
  };
  update_starts_.assign(nodes.size() + 2, 0);
  each_update([&](int target, const Update& /*update*/) { ++update_starts_[target + 2]; });
  std::partial_sum(update_starts_.begin(), update_starts_.end(), update_starts_.begin());
  updates_.resize(update_starts_.back());
  each_update([&](int target, const Update& update) { updates_[update_starts_[target + 1]++] = update; });
}

/// Small subtrees come first, as they wait for nothing. The panels above them follow in their own order.
void PanelLayout::divide_work() {
  const int count = static_cast<int>(nodes.size());
  std::vector<double> work(count, kPanelSeconds);
  std::vector<double> subtree_work(count);
  for (int k = 0; k < count; ++k) {
    work[k] += static_cast<double>(nodes[k].height) * nodes[k].width * nodes[k].width / kNominalFlopRate;
    for (const auto& [source, from, columns] : updates_of(k)) {
      work[k] += static_cast<double>(nodes[source].height - from) * columns *
                 (2 * nodes[source].width / kNominalFlopRate + kStreamedEntrySeconds);
    }
    subtree_work[k] += work[k];
    if (parents_[k] >= 0) subtree_work[parents_[k]] += subtree_work[k];
  }
  const auto is_top = [&](int k) { return k < 0 || subtree_work[k] > kSubtreeShare * seconds; };
  schedule_.resize(count);
  std::iota(schedule_.begin(), schedule_.end(), 0);
  const auto top_begin =
      std::stable_partition(schedule_.begin(), schedule_.end(), [&](int k) { return !is_top(k); });
  task_starts_ = {0};
  double gathered = 0;
  for (auto next = schedule_.begin(); next != schedule_.end();) {
    const int node = *next++;
    gathered += work[node];
    if (next == top_begin || next == schedule_.end() ||
        (gathered >= kLeastTaskSeconds && is_top(parents_[node]))) {
      task_starts_.push_back(static_cast<int>(next - schedule_.begin()));
      gathered = 0;
    }
  }
}

void PanelLayout::divide_solves() {
  std::vector<double> weights;
  for (const Supernode& node : nodes)
    weights.push_back(kEntriesPerPanelVisit + static_cast<double>(node.height) * node.width);
  const bool is_large = std::reduce(weights.begin(), weights.end()) >= kThreadedSolveEntries;
  const std::vector<int> parts =
      cut_into_branches(parents_, weights, is_large ? std::min(omp_get_max_threads(), kMostBranches) : 1);
  for (int k = 0; k < std::ssize(nodes); ++k) {
    if (parts[k] > std::ssize(branches)) branches.resize(parts[k]);
    Part& part = parts[k] == 0 ? trunk : branches[parts[k] - 1];
    part.nodes.push_back(k);
    part.rows.insert(part.rows.end(), nodes[k].rows, nodes[k].rows + nodes[k].width);
  }
}

}  // namespace bala
