#include <algorithm>
#include <numeric>

#include "lib/cones/cone.hpp"
#include "lib/cones/power.hpp"
#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

bool is_long_power_cone(const Cone& cone) {
  return !cone.weights.empty() && cone.size > 3;
}

/// A new row, which equates a scalar with the tail of a small cone.
struct Link {
  int scalar;
  int first;  ///< Of the small cone.
  Cone cone;
};

/// The cones of a form, with a balanced tree of power cones of size 3 for each long one. Each of them takes
/// the mean of two means. A long tail becomes a second-order cone under the root.
struct PowerTrees {
  explicit PowerTrees(const Draft& draft) : indices(draft.scalars()), scalars(draft.form.linear) {
    std::iota(indices.begin(), indices.begin() + scalars, 0);
    int old = scalars;
    for (const Cone& cone : draft.form.cones) {
      if (is_long_power_cone(cone)) {
        add_tree(cone, old);
      } else {
        std::iota(indices.begin() + old, indices.begin() + old + cone.size, add(cone));
      }
      old += cone.size;
    }
    std::iota(indices.begin() + old, indices.end(), scalars);
    scalars += draft.free;
  }

  std::vector<int> indices;  ///< The new index of each old scalar.
  int scalars;
  std::vector<Cone> cones;
  std::vector<Link> links;  ///< Those of a cone's subtrees come before its own.

 private:
  int add(const Cone& cone) {
    cones.push_back(cone);
    return std::exchange(scalars, scalars + cone.size);
  }

  void add_tree(const Cone& cone, int old) {
    const int heads = static_cast<int>(cone.weights.size());
    Link root = add_node(cone.kind, cone.weights, old);
    if (cone.size == heads + 1) {
      indices[old + heads] = root.first + 2;
      return;
    }
    root.scalar = add({ConeKind::SecondOrder, 1 + cone.size - heads});
    std::iota(indices.begin() + old + heads, indices.begin() + old + cone.size, root.scalar + 1);
    links.push_back(std::move(root));
  }

  /// Adds the tree over two or more heads, and returns a link to its root that still lacks its scalar.
  Link add_node(ConeKind kind, std::span<const double> weights, int old) {
    const std::size_t half = weights.size() / 2;
    const std::array sides{weights.first(half), weights.subspan(half)};
    const auto total = [](std::span<const double> part) {
      return std::accumulate(part.begin(), part.end(), 0.0);
    };
    Link link{kDropped, 0, {kind, 3, to_unit_sum({total(sides[0]), total(sides[1])})}};
    link.first = add(link.cone);
    for (int side = 0; side < 2; old += static_cast<int>(sides[side++].size())) {
      if (sides[side].size() == 1) {
        indices[old] = link.first + side;
      } else {
        Link child = add_node(kind, sides[side], old);
        child.scalar = link.first + side;
        links.push_back(std::move(child));
      }
    }
    return link;
  }
};

class PowerTreeStep final : public Step {
 public:
  /// `entries` are those of the old rows and the cost, in the new columns.
  PowerTreeStep(PowerTrees trees, std::vector<ScalarEntry> entries)
      : trees_(std::move(trees)), entries_(std::move(entries)) {}

  void undo(MappedPoint& point, Mapping /*mapping*/) const override {
    point.scalars = to_old_indices(point.scalars, trees_.indices);
    point.y.resize(point.y.size() - trees_.links.size());
  }

  /// Each link takes the largest value that its cone allows, in X and in the slack.
  void forward(MappedPoint& point) const override {
    std::vector<double> x(trees_.scalars);
    std::vector<double> z(trees_.scalars);
    for (std::size_t k = 0; k < point.scalars.size(); ++k) x[trees_.indices[k]] = point.scalars[k];
    for (const auto& [row, column, value] : entries_)
      z[column] += row == kConstant ? value : -value * point.y[row];
    for (const auto& [scalar, first, cone] : trees_.links) {
      x[scalar] = x[first + 2] = longest_tail(cone, std::span(x).subspan(first, 2));
      z[scalar] = longest_tail(dual_cone(cone), std::span(z).subspan(first, 2));
      point.y.push_back(-z[scalar]);
    }
    point.scalars = std::move(x);
  }

 private:
  PowerTrees trees_;
  std::vector<ScalarEntry> entries_;
};

}  // namespace

void split_power_cones(Draft& draft) {
  StandardForm& form = draft.form;
  const long count = std::ranges::count_if(form.cones, is_long_power_cone);
  if (count == 0) return;
  PowerTrees trees(draft);
  renumber_scalars(form, trees.indices);
  std::vector<ScalarEntry> entries = form.scalar_entries;
  form.cones = std::move(trees.cones);
  for (const Link& link : trees.links) {
    form.scalar_entries.push_back({form.rows(), link.scalar, 1});
    form.scalar_entries.push_back({form.rows(), link.first + 2, -1});
    form.b.push_back(0);
  }
  std::vector<double>& weights = form.units.residual_weights;
  weights.resize(form.rows(), weights.empty() ? 1 : std::ranges::max(weights));
  sort_entries(draft);
  draft.steps.push_back(std::make_unique<PowerTreeStep>(std::move(trees), std::move(entries)));
  draft.notes.push_back("split " + counted(count, "long power cone") + " into small ones");
}

}  // namespace bala::presolve
