#include <algorithm>
#include <cmath>
#include <tuple>

#include "lib/linalg/counting_sort.hpp"
#include "lib/linalg/sparse/elimination.hpp"
#include "lib/linalg/sparse/symmetric_pattern.hpp"
#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

/// A factor of a smaller block fits in the second-level cache, in whatever order it is read.
constexpr int kLeastRenumberedOrder = 4096;

/// The new order must bring the entries this much nearer to the diagonal, on average. No order does that for
/// a random graph, and one with so many entries for each index is seldom anything else.
constexpr double kShorterShare = 0.5;
constexpr long kThickDegree = 16;

/// The indices of a block in breadth-first order (Cuthill and McKee, 1969). The search does not go through an
/// index with very many neighbours, such as the constant's in a moment matrix, which would leave one level.
std::vector<int> breadth_first_order(const PsdBlock& block) {
  const SparseSymmetric pattern = bare_pattern(block.order, false, [&](const auto& visit) {
    for (const BlockEntry& entry : block.entries) visit(entry.i, entry.j);
  });
  const double mean = static_cast<double>(pattern.columns.size()) / block.order;
  const double hub = std::sqrt(mean * block.order);
  std::vector<int> queue;
  std::vector<bool> seen(block.order);
  const auto reach = [&](int i) {
    if (!seen[i]) queue.push_back(i);
    seen[i] = true;
  };
  std::size_t head = 0;
  for (int root = 0; root < block.order; ++root) {
    for (reach(root); head < queue.size(); ++head) {
      const long first = pattern.starts[queue[head]];
      const long end = pattern.starts[queue[head] + 1];
      if (static_cast<double>(end - first) > hub) continue;
      for (long k = first; k < end; ++k) reach(pattern.columns[k]);
    }
  }
  return queue;
}

/// New indices for the rows, in the order in which a pass over the block meets their last entries.
std::vector<int> rows_along(const PsdBlock& block, int count) {
  std::vector<BlockEntry> lasts(count);
  for (int row = 0; row < count; ++row) lasts[row].row = row;
  for (const BlockEntry& entry : block.entries) {
    if (entry.row != kConstant) lasts[entry.row] = entry;
  }
  counting_sort(lasts, block.order, [](const BlockEntry& entry) { return entry.i; });
  counting_sort(lasts, block.order, [](const BlockEntry& entry) { return entry.j; });
  std::vector<int> rows(count);
  for (int k = 0; k < count; ++k) rows[lasts[k].row] = k;
  return rows;
}

class LocalityStep final : public Step {
 public:
  LocalityStep(std::size_t block, std::vector<int> indices, std::vector<int> rows)
      : block_(block), indices_(std::move(indices)), rows_(std::move(rows)) {}

  void undo(MappedPoint& point, Mapping /*mapping*/) const override {
    point.matrices[block_] = HeldMatrix(principal_submatrix(*point.matrices[block_], indices_));
    point.y = to_old_indices(point.y, rows_);
  }
  void forward(MappedPoint& point) const override {
    point.matrices[block_] =
        HeldMatrix(principal_submatrix(*point.matrices[block_], inverse_permutation(indices_)));
    point.y = to_new_indices(point.y, rows_);
  }

 private:
  std::size_t block_;
  std::vector<int> indices_;  ///< The new index of each old one, as are the rows.
  std::vector<int> rows_;
};

}  // namespace

void renumber_for_locality(Draft& draft) {
  StandardForm& form = draft.form;
  const auto block = std::ranges::max_element(form.blocks, {}, &PsdBlock::order);
  if (block == form.blocks.end() || block->order < kLeastRenumberedOrder) return;
  if (std::ssize(block->entries) > kThickDegree * block->order) return;
  std::vector<int> indices = inverse_permutation(breadth_first_order(*block));
  double gain = 0;
  for (const BlockEntry& entry : block->entries)
    gain += kShorterShare * (entry.i - entry.j) - std::abs(indices[entry.i] - indices[entry.j]);
  if (gain <= 0) return;
  for (BlockEntry& entry : block->entries)
    std::tie(entry.j, entry.i) = std::minmax(indices[entry.i], indices[entry.j]);
  std::vector<int> rows = rows_along(*block, form.rows());
  renumber_rows(form, rows);
  sort_entries(draft);
  draft.steps.push_back(
      std::make_unique<LocalityStep>(block - form.blocks.begin(), std::move(indices), std::move(rows)));
  draft.notes.emplace_back("renumbered the largest block, and the rows, so that neighbours lie close");
}

}  // namespace bala::presolve
