#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

/// For each index of a block, the lowest index that the pattern connects it to.
std::vector<int> component_roots(const PsdBlock& block) {
  std::vector<int> parent(block.order);
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int i) {
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
  };
  int components = block.order;
  for (const BlockEntry& entry : block.entries) {
    if (components == 1) break;
    const int a = root(entry.i);
    const int b = root(entry.j);
    if (a == b) continue;
    parent[std::max(a, b)] = std::min(a, b);
    --components;
  }
  for (int& above : parent) above = parent[above];
  return parent;
}

/// Where the indices of one block went.
struct BlockParts {
  struct Home {
    int block;  ///< kScalars for a component of order 1.
    int index;
  };
  bool whole = false;  ///< If so, there are no homes.
  std::vector<Home> homes;
  int first_block = 0;
  std::vector<int> orders;  ///< Of the components that are blocks, which are consecutive.
};

BlockParts find_parts(const PsdBlock& block, int first_block, int& next_scalar) {
  BlockParts parts;
  parts.first_block = first_block;
  const std::vector<int> roots = component_roots(block);
  std::vector<int> sizes(block.order);
  for (const int root : roots) ++sizes[root];
  if (block.order > 1 && sizes[0] == block.order) {
    parts.whole = true;
    parts.orders = {block.order};
    return parts;
  }
  parts.homes.resize(block.order);
  for (int i = 0; i < block.order; ++i) {
    if (sizes[roots[i]] == 1) {
      parts.homes[i] = {kScalars, next_scalar++};
      continue;
    }
    if (roots[i] == i) {
      parts.homes[i].block = first_block + static_cast<int>(parts.orders.size());
      parts.orders.push_back(0);
    }
    const int home = parts.homes[roots[i]].block;
    parts.homes[i] = {home, parts.orders[home - first_block]++};
  }
  return parts;
}

/// The components share the factor's columns. That fills the entries between them, which no data touches.
SymmetricMatrix join_parts(const BlockParts& parts, MappedPoint& point) {
  int columns = 0;
  for (const auto& [block, index] : parts.homes) {
    columns =
        std::max(columns, block == kScalars ? int{point.scalars[index] > 0} : point.matrices[block]->columns);
  }
  // The largest component's rows are spread out in place, backwards, so that a huge factor is not held twice.
  const auto largest = std::max_element(parts.orders.begin(), parts.orders.end());
  const int host = parts.first_block + static_cast<int>(largest - parts.orders.begin());
  const bool in_place = largest != parts.orders.end() && point.matrices[host]->columns == columns;
  SymmetricMatrix joined = in_place ? point.matrices[host].release() : SymmetricMatrix::factor(0, columns);
  joined.order = static_cast<int>(parts.homes.size());
  joined.values.resize(parts.homes.size() * columns);
  for (int i = joined.order - 1; i >= 0 && columns > 0; --i) {
    const auto& [block, index] = parts.homes[i];
    if (in_place && block == host) {
      if (index != i) std::copy_n(joined.row(index), columns, joined.row(i));
      continue;
    }
    std::fill_n(joined.row(i), columns, 0.0);
    if (block != kScalars) {
      std::copy_n(point.matrices[block]->row(index), point.matrices[block]->columns, joined.row(i));
    } else if (point.scalars[index] > 0) {
      joined.row(i)[0] = std::sqrt(point.scalars[index]);
    }
  }
  return joined;
}

void cut_into_parts(const BlockParts& parts, const SymmetricMatrix& whole, MappedPoint& point) {
  std::vector<std::vector<int>> members(parts.orders.size());
  for (int i = 0; i < whole.order; ++i) {
    const auto& [block, index] = parts.homes[i];
    if (block == kScalars) {
      point.scalars[index] = whole.entry(i, i);
    } else {
      members[block - parts.first_block].push_back(i);
    }
  }
  for (const std::vector<int>& indices : members)
    point.matrices.emplace_back(principal_submatrix(whole, indices));
}

class SplitStep final : public Step {
 public:
  SplitStep(std::vector<BlockParts> parts, int first_scalar, int new_scalars)
      : parts_(std::move(parts)), first_scalar_(first_scalar), new_scalars_(new_scalars) {}

  void undo(MappedPoint& point, Mapping /*mapping*/) const override {
    std::vector<HeldMatrix> matrices;
    matrices.reserve(parts_.size());
    for (const BlockParts& parts : parts_) {
      matrices.push_back(parts.whole ? std::move(point.matrices[parts.first_block])
                                     : HeldMatrix(join_parts(parts, point)));
    }
    point.matrices = std::move(matrices);
    const auto first = point.scalars.begin() + first_scalar_;
    point.scalars.erase(first, first + new_scalars_);
  }

  void forward(MappedPoint& point) const override {
    point.scalars.insert(point.scalars.begin() + first_scalar_, new_scalars_, 0.0);
    std::vector<HeldMatrix> wholes = std::exchange(point.matrices, {});
    for (std::size_t k = 0; k < parts_.size(); ++k) {
      if (parts_[k].whole) {
        point.matrices.push_back(std::move(wholes[k]));
      } else {
        cut_into_parts(parts_[k], *wholes[k], point);
      }
    }
  }

 private:
  std::vector<BlockParts> parts_;
  int first_scalar_;
  int new_scalars_;
};

/// Indices keep their order within a component, so the new blocks' entries are sorted.
void append_parts(const BlockParts& parts, const PsdBlock& whole, StandardForm& form) {
  std::vector<std::size_t> counts(parts.orders.size());
  for (const BlockEntry& entry : whole.entries) {
    const int block = parts.homes[entry.i].block;
    if (block != kScalars) ++counts[block - parts.first_block];
  }
  for (std::size_t k = 0; k < counts.size(); ++k) {
    form.blocks.push_back({parts.orders[k], {}});
    form.blocks.back().entries.reserve(counts[k]);
  }
  for (const BlockEntry& entry : whole.entries) {
    const auto& [block, index] = parts.homes[entry.i];
    add_entry(form, entry.row, {block, index, parts.homes[entry.j].index}, entry.value);
  }
}

}  // namespace

void split_blocks(Draft& draft) {
  StandardForm& form = draft.form;
  std::vector<BlockParts> all_parts;
  int blocks = 0;
  int next_scalar = form.linear;
  int split = 0;
  int new_blocks = 0;
  for (const PsdBlock& block : form.blocks) {
    const BlockParts& parts = all_parts.emplace_back(find_parts(block, blocks, next_scalar));
    blocks += static_cast<int>(parts.orders.size());
    if (parts.whole) continue;
    ++split;
    new_blocks += static_cast<int>(parts.orders.size());
  }
  if (split == 0) return;

  const int first_scalar = std::exchange(form.linear, next_scalar);
  const int new_scalars = next_scalar - first_scalar;
  for (ScalarEntry& entry : form.scalar_entries) {
    if (entry.column >= first_scalar) entry.column += new_scalars;
  }
  std::vector<PsdBlock> wholes = std::exchange(form.blocks, {});
  for (std::size_t k = 0; k < wholes.size(); ++k) {
    PsdBlock whole = std::move(wholes[k]);
    if (all_parts[k].whole) {
      form.blocks.push_back(std::move(whole));
    } else {
      append_parts(all_parts[k], whole, form);
    }
  }
  sort_entries(draft);
  draft.steps.push_back(std::make_unique<SplitStep>(std::move(all_parts), first_scalar, new_scalars));
  draft.notes.push_back("split " + counted(split, "block") + " into " + counted(new_blocks, "block") +
                        " and " + counted(new_scalars, "scalar"));
}

}  // namespace bala::presolve
