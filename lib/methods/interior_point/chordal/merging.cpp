#include "lib/methods/interior_point/chordal/merging.hpp"

#include <numeric>
#include <utility>

#include "lib/coefficients/normal_pattern.hpp"
#include "lib/linalg/counting_sort.hpp"
#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/methods/interior_point/interior_point_cost.hpp"

namespace bala {
namespace {

using Front = MergePlanner::Front;

// What a clique that is a block of its own adds to a step, however small, and for each entry of its Schur
// term.
constexpr double kBlockSeconds = 4e-6;
constexpr double kBlockBytes = 2000;
constexpr double kSchurEntrySeconds = 4e-9;

// A clique under completion. The flops are in units of (own indices) x (order)^2.
constexpr double kSweepFlops = 150;
constexpr double kSweepSeconds = 6e-5;
constexpr double kSweepEntrySeconds = 1e-7;
/// For each number that is copied in forming the dense X and Z^-1, or read from them.
constexpr double kDenseCopySeconds = 1.5e-9;

double overlap_rows(double shared) {
  return shared * (shared + 1) / 2;
}

/// Of a clique that is a block with this many rows, of which some are eliminated there and some pass on.
Cost block_cost(const Front& front, double rows, double ending, double passing) {
  const double squared = front.size * front.size;
  const double flops = ending * (ending * ending / 3 + passing * (ending + passing));
  return {flops / kNominalFlopRate + kBlockSeconds + block_step_seconds(front.size) +
              kSchurEntrySeconds * (rows * rows + passing * passing / 4) / 2 +
              kSchurProductSeconds * rows * front.entries / 2,
          sizeof(double) * (ending * (ending / 2 + passing) + rows * rows + kMatricesPerBlock * squared) +
              kBlockBytes};
}

Cost conversion_cost(const Front& front) {
  const double overlap = overlap_rows(front.shared);
  return block_cost(front, front.touching + front.child_overlaps + overlap, front.ending,
                    front.passing + overlap);
}

/// An equation is a term of rank one, which passes on as a row of the border if it must.
Cost dual_conversion_cost(const Front& front) {
  const double rows = overlap_rows(front.size), overlap = overlap_rows(front.shared);
  return block_cost({.size = front.size}, rows, rows - overlap, front.passing + overlap);
}

Cost completion_cost(const Front& front, double order) {
  const double own = front.size - front.shared;
  const double squared = front.size * front.size;
  const double flops = squared * (kSweepFlops * own + 2 * front.size) + 2 * order * own * front.shared;
  return {flops / kNominalFlopRate + kSweepSeconds + kSweepEntrySeconds * squared +
              kDenseCopySeconds * order * front.shared,
          sizeof(double) * kMatricesPerBlock * squared};
}

Front joined(const Front& child, Front parent) {
  parent.size += child.size - child.shared;
  parent.entries += child.entries;
  parent.ending += child.ending - overlap_rows(child.shared);
  parent.child_overlaps += child.child_overlaps - overlap_rows(child.shared);
  parent.touching =
      std::min(parent.touching + child.touching, parent.ending - parent.child_overlaps + parent.passing);
  return parent;
}

/// Of forming the dense X and Z^-1, apart from the cliques' shares, and the Schur matrix from them.
Cost dense_assembly_cost(const PsdBlock& block) {
  const double order = block.order;
  double rows = 0;
  double entries = 0;
  double products = 0;
  for (const auto matrix : constraint_spans(block)) {
    rows += 1;
    entries += static_cast<double>(matrix.size());
    products += std::min(order, static_cast<double>(matrix.size()));
  }
  return {kDenseCopySeconds * order * (4 * order + 2 * products) +
              kSchurProductSeconds * (rows * entries / 2 + products * std::min(entries, 10 * order) / 4),
          2.5 * sizeof(double) * order * order};
}

}  // namespace

MergePlanner::MergePlanner(const PsdBlock& block, const CliqueTree& tree)
    : block_(block), tree_(tree), fronts_(tree.size()) {
  count_rows();
  for (int k = 0; k < tree.size(); ++k) {
    fronts_[k].size = tree[k].size();
    fronts_[k].shared = tree[k].shared();
    if (tree[k].parent >= 0) fronts_[tree[k].parent].child_overlaps += overlap_rows(tree[k].shared());
    fronts_[k].ending += fronts_[k].child_overlaps;
  }
}

/// A row is in the fronts on the paths between the cliques that it touches, and ends where they all meet.
/// They are counted as a factor's columns are: +1 at each such clique, and -1 where consecutive ones meet.
void MergePlanner::count_rows() {
  const std::vector<int> assigned = tree_.assign(block_);
  std::vector<std::pair<int, int>> touches;  // A clique, and a row numbered within the block.
  int rows = 0;
  for (std::size_t e = 0; e < assigned.size(); ++e) {
    if (block_.entries[e].row == kConstant) continue;
    if (touches.empty() || block_.entries[e].row != block_.entries[e - 1].row) ++rows;
    touches.emplace_back(assigned[e], rows - 1);
    fronts_[assigned[e]].entries += 1;
  }
  counting_sort(touches, tree_.size(), [](const auto& touch) { return touch.first; });
  touches.erase(std::unique(touches.begin(), touches.end()), touches.end());

  std::vector<int> sets(tree_.size());
  std::iota(sets.begin(), sets.end(), 0);
  std::vector<int> latest(rows, -1);
  std::vector<int> tops(rows, 0);
  int finished = 0;
  for (const auto& [clique, row] : touches) {
    for (; finished < clique; ++finished) sets[finished] = std::max(finished, tree_[finished].parent);
    int meeting = std::exchange(latest[row], clique);
    fronts_[clique].touching += 1;
    fronts_[clique].passing += 1;
    if (meeting >= 0) {
      while (sets[meeting] != meeting) meeting = sets[meeting] = sets[sets[meeting]];
      fronts_[meeting].passing -= 1;
    }
    tops[row] = std::max({tops[row], clique, meeting});
  }
  for (const int top : tops) fronts_[top].ending += 1;
  for (int k = 0; k < tree_.size(); ++k) {
    fronts_[k].passing -= fronts_[k].ending;
    if (tree_[k].parent >= 0) fronts_[tree_[k].parent].passing += fronts_[k].passing;
  }
}

Merging MergePlanner::plan(ChordalMethod method) const {
  const bool converting = method != ChordalMethod::Completion;
  const auto cost = [&](const Front& front) {
    if (method == ChordalMethod::DualConversion) return dual_conversion_cost(front);
    return converting ? conversion_cost(front) : completion_cost(front, block_.order);
  };
  Merging merging{std::vector<bool>(tree_.size()), converting ? Cost() : dense_assembly_cost(block_)};
  std::vector<Front> fronts = fronts_;
  for (int k = 0; k < tree_.size(); ++k) {
    const Cost own = cost(fronts[k]);
    if (const int parent = tree_[k].parent; parent >= 0) {
      const Front both = joined(fronts[k], fronts[parent]);
      if (cost(both).seconds < own.seconds + cost(fronts[parent]).seconds) {
        fronts[parent] = both;
        merging.into_parent[k] = true;
        continue;
      }
    }
    merging.cost.seconds += own.seconds;
    merging.cost.bytes += own.bytes;
  }
  return merging;
}

Cost whole_block_cost(const PsdBlock& block) {
  return conversion_cost({.size = static_cast<double>(block.order),
                          .entries = static_cast<double>(block.entries.size()),
                          .touching = static_cast<double>(constraint_spans(block).size())});
}

Cost whole_block_dual_cost(const PsdBlock& block) {
  return dual_conversion_cost({.size = static_cast<double>(block.order)});
}

}  // namespace bala
