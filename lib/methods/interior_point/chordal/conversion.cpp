#include <cmath>
#include <tuple>
#include <utility>

#include "lib/linalg/vector.hpp"
#include "lib/methods/interior_point/chordal/chordal_inverse.hpp"
#include "lib/methods/interior_point/chordal/decomposition.hpp"
#include "lib/methods/interior_point/chordal/narrow_factor.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// Makes an overlap's residual the difference of its two entries, and its norm about that of the other rows.
double overlap_coefficient(int a, int b) {
  return a == b ? 1 : 0.5;
}

BlockEntry lower_entry(int row, int a, int b, double value) {
  return {row, std::max(a, b), std::min(a, b), value};
}

/// Calls `visit(clique, a, b)` for each overlap row in turn, where a and b count within the separator.
template <class Visit>
void for_each_overlap(const CliqueTree& tree, const Visit& visit) {
  for (int k = 0; k < tree.size(); ++k) {
    for (int a = 0; a < tree[k].shared(); ++a) {
      for (int b = 0; b <= a; ++b) visit(k, a, b);
    }
  }
}

SymmetricMatrix rows_of(const SymmetricMatrix& factor, const std::vector<int>& indices) {
  SymmetricMatrix part = SymmetricMatrix::factor(static_cast<int>(indices.size()), factor.columns);
  for (int a = 0; a < part.order; ++a) std::copy_n(factor.row(indices[a]), factor.columns, part.row(a));
  return part;
}

class Conversion final : public Decomposition {
 public:
  Conversion(const StandardForm& original, const CliqueForest& forest);

  [[nodiscard]] const StandardForm& form() const override { return form_; }
  [[nodiscard]] InteriorPointVariant variant() const override { return {"chordal", "chordal-extended"}; }
  [[nodiscard]] Iterate lift(Iterate iterate) const override;
  [[nodiscard]] Iterate reduce(const Iterate& start) const override;

 private:
  void append_cliques(const PsdBlock& block, const CliqueTree& tree);
  void append_overlaps(const CliqueTree& tree, std::span<PsdBlock> blocks);
  void append_overlap_multipliers(const CliqueTree& tree, std::span<const PsdBlock> blocks,
                                  std::vector<double>& y) const;

  const StandardForm& original_;
  const CliqueForest& forest_;
  StandardForm form_;
};

Conversion::Conversion(const StandardForm& original, const CliqueForest& forest)
    : original_(original), forest_(forest) {
  form_.b = original.b;
  form_.linear = original.linear;
  form_.cones = original.cones;
  form_.scalar_entries = original.scalar_entries;
  form_.units = original.units;
  for (std::size_t k = 0; k < forest.size(); ++k) {
    throw_if_stopped();
    if (forest[k]) {
      append_cliques(original.blocks[k], *forest[k]);
    } else {
      form_.blocks.push_back(original.blocks[k]);
    }
  }
  // A mismatch in an overlap shows in the rows that read the entry, which are scaled alike.
  std::vector<double>& weights = form_.units.residual_weights;
  weights.resize(form_.b.size(), weights.empty() ? 1 : norm(weights) / std::sqrt(original.rows()));
}

void Conversion::append_cliques(const PsdBlock& block, const CliqueTree& tree) {
  for (int k = 0; k < tree.size(); ++k) form_.blocks.push_back({tree[k].size(), {}});
  const std::span<PsdBlock> blocks = std::span(form_.blocks).last(tree.size());
  const std::vector<int> assigned = tree.assign(block);
  for (std::size_t e = 0; e < assigned.size(); ++e) {
    const auto& [row, i, j, value] = block.entries[e];
    const int k = assigned[e];
    blocks[k].entries.push_back(lower_entry(row, tree.place(k, i), tree.place(k, j), value));
  }
  for (PsdBlock& part : blocks) {
    std::ranges::sort(part.entries, {},
                      [](const BlockEntry& entry) { return std::tuple(entry.row, entry.i, entry.j); });
  }
  append_overlaps(tree, blocks);
}

void Conversion::append_overlaps(const CliqueTree& tree, std::span<PsdBlock> blocks) {
  for_each_overlap(tree, [&](int k, int a, int b) {
    const Clique& clique = tree[k];
    const double value = overlap_coefficient(a, b);
    blocks[k].entries.push_back(lower_entry(form_.rows(), clique.own + a, clique.own + b, value));
    blocks[clique.parent].entries.push_back(
        lower_entry(form_.rows(), clique.in_parent[a], clique.in_parent[b], -value));
    form_.b.push_back(0);
  });
}

Iterate Conversion::lift(Iterate iterate) const {
  if (!iterate.y.empty()) iterate.y.resize(original_.rows());
  if (iterate.x.matrices.empty()) return iterate;
  std::vector<SymmetricMatrix> parts = std::exchange(iterate.x.matrices, {});
  auto next = parts.begin();
  for (const std::optional<CliqueTree>& tree : forest_) {
    iterate.x.matrices.push_back(tree ? narrow_factor(*tree, [&](int k) { return std::move(next[k]); })
                                      : std::move(*next));
    next += tree ? tree->size() : 1;
  }
  return iterate;
}

Iterate Conversion::reduce(const Iterate& start) const {
  Iterate reduced{{start.x.scalars, {}}, start.y};
  for (std::size_t block = 0; block < forest_.size(); ++block) {
    const SymmetricMatrix& factor = start.x.matrices[block];
    if (!forest_[block]) {
      reduced.x.matrices.push_back(factor);
      continue;
    }
    const CliqueTree& tree = *forest_[block];
    append_overlap_multipliers(tree, std::span(form_.blocks).subspan(reduced.x.matrices.size(), tree.size()),
                               reduced.y);
    for (int k = 0; k < tree.size(); ++k) reduced.x.matrices.push_back(rows_of(factor, tree[k].indices));
  }
  return reduced;
}

/// A sparse PSD matrix is a sum of PSD matrices on its cliques (Agler, Helton, McCullough and Rodman, 1988).
/// A multifrontal factorisation finds them: the multipliers are the updates that pass from child to parent.
void Conversion::append_overlap_multipliers(const CliqueTree& tree, std::span<const PsdBlock> blocks,
                                            std::vector<double>& y) const {
  CliqueMatrix slack(tree);
  for (int k = 0; k < tree.size(); ++k) {
    for (const auto& [row, i, j, value] : blocks[k].entries) {
      if (row >= original_.rows()) break;
      slack[k](j, i) = slack[k](i, j) += row == kConstant ? value : -value * y[row];
    }
  }
  const CliqueMatrix fronts = shifted_fronts(slack);
  for_each_overlap(tree, [&](int k, int a, int b) {
    y.push_back(fronts[k](tree[k].own + a, tree[k].own + b) / overlap_coefficient(a, b));
  });
}

}  // namespace

std::unique_ptr<Decomposition> make_conversion(const StandardForm& original, const CliqueForest& forest) {
  return std::make_unique<Conversion>(original, forest);
}

}  // namespace bala
