#include <algorithm>
#include <cmath>

#include "lib/cones/cone.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

/// A larger block is left to the methods, which find its lowest eigenvalue without a dense matrix.
constexpr int kLargestUnusedOrder = 1000;

class UnusedStep final : public Step {
 public:
  UnusedStep(std::vector<int> scalars, std::vector<int> dropped_orders)
      : scalars_(std::move(scalars)), dropped_orders_(std::move(dropped_orders)) {}

  void undo(MappedPoint& point, Mapping /*mapping*/) const override {
    point.scalars = to_old_indices(point.scalars, scalars_);
    std::vector<HeldMatrix> kept = std::exchange(point.matrices, {});
    auto next = kept.begin();
    for (const int order : dropped_orders_) {
      point.matrices.push_back(order > 0 ? HeldMatrix(SymmetricMatrix::factor(order, 0))
                                         : std::move(*next++));
    }
  }

  void forward(MappedPoint& point) const override {
    point.scalars = to_new_indices(point.scalars, scalars_);
    std::vector<HeldMatrix> all = std::exchange(point.matrices, {});
    for (std::size_t k = 0; k < all.size(); ++k) {
      if (dropped_orders_[k] == 0) point.matrices.push_back(std::move(all[k]));
    }
  }

 private:
  std::vector<int> scalars_;
  std::vector<int> dropped_orders_;  ///< 0 for a block that stays.
};

/// Finds the scalars' cones that are in no row, and writes into `ray` each direction that lowers the cost.
class UnusedScalars {
 public:
  UnusedScalars(const Draft& draft, std::vector<double>& ray) : unused(draft.scalars(), true) {
    const StandardForm& form = draft.form;
    std::vector<double> cost(unused.size());
    for (const ScalarEntry& entry : form.scalar_entries) {
      if (entry.row == kConstant) {
        if (std::abs(entry.value) > draft.cost_noise) cost[entry.column] = entry.value;
      } else {
        unused[entry.column] = false;
      }
    }
    int k = 0;
    for (; k < form.linear; ++k) {
      if (!unused[k]) ++linear;
      if (unused[k] && cost[k] < 0) ray[k] = 1;
    }
    for (const Cone& cone : form.cones) {
      const auto first = unused.begin() + k;
      if (std::find(first, first + cone.size, false) == first + cone.size) {
        descend_in_cone(cone, std::span(cost).subspan(k, cone.size), std::span(ray).subspan(k, cone.size));
      } else {
        std::fill_n(first, cone.size, false);
        cones.push_back(cone);
      }
      k += cone.size;
    }
    for (; k < std::ssize(unused); ++k) {
      if (!unused[k]) ++free;
      if (unused[k] && cost[k] != 0) ray[k] = -std::copysign(1.0, cost[k]);
    }
  }

  std::vector<bool> unused;
  int linear = 0;  ///< This and the next two count what stays.
  std::vector<Cone> cones;
  int free = 0;

 private:
  /// The steepest descent within the cone is the projection of the negated cost.
  static void descend_in_cone(const Cone& cone, std::span<const double> cost, std::span<double> ray) {
    const double largest = std::abs(std::ranges::max(cost, {}, [](double value) { return std::abs(value); }));
    if (!(deficit(dual_cone(cone), cost) > kCancelledShare * largest)) return;
    for (std::size_t k = 0; k < cost.size(); ++k) ray[k] = -cost[k] / largest;
    project(cone, ray, ray);
  }
};

/// A factor along which the block's cost falls, with no columns if that cost is semidefinite.
SymmetricMatrix descent_in_block(const PsdBlock& block, double noise) {
  double largest = 0;
  for (const BlockEntry& entry : block.entries) largest = std::max(largest, std::abs(entry.value));
  SymmetricMatrix cost = SymmetricMatrix::full(block.order);
  for (const BlockEntry& e : block.entries) cost.row(e.i)[e.j] = cost.row(e.j)[e.i] = e.value / largest;
  Eigenpairs lowest = lowest_eigenpairs(std::move(cost.values), block.order, 1);
  if (lowest.values[0] >= -kCancelledShare || -lowest.values[0] * largest <= noise)
    return SymmetricMatrix::factor(block.order, 0);
  return {block.order, 1, true, std::move(lowest.vectors)};
}

}  // namespace

void drop_unused_cones(Draft& draft) {
  StandardForm& form = draft.form;
  MappedPoint ray = draft.zero_point();
  UnusedScalars scalars(draft, ray.scalars);
  bool descends =
      std::any_of(ray.scalars.begin(), ray.scalars.end(), [](double value) { return value != 0; });

  const auto is_unused = [](const PsdBlock& block) {
    return block.order <= kLargestUnusedOrder &&
           (block.entries.empty() || block.entries.back().row == kConstant);
  };
  std::vector<int> dropped_orders(form.blocks.size());
  for (std::size_t k = 0; k < form.blocks.size(); ++k) {
    if (!is_unused(form.blocks[k])) continue;
    dropped_orders[k] = form.blocks[k].order;
    ray.matrices[k] = HeldMatrix(descent_in_block(form.blocks[k], draft.cost_noise));
    descends = descends || ray.matrices[k]->columns > 0;
  }
  if (descends) draft.offer_x_ray(std::move(ray));

  const long dropped_scalars = std::count(scalars.unused.begin(), scalars.unused.end(), true);
  const auto dropped_blocks = static_cast<long>(std::erase_if(form.blocks, is_unused));
  if (dropped_scalars + dropped_blocks == 0) return;
  std::vector<int> indices = close_gaps(scalars.unused);
  renumber_scalars(form, indices);
  form.linear = scalars.linear;
  form.cones = std::move(scalars.cones);
  draft.free = scalars.free;
  draft.steps.push_back(std::make_unique<UnusedStep>(std::move(indices), std::move(dropped_orders)));
  if (dropped_scalars > 0) draft.notes.push_back("dropped " + counted(dropped_scalars, "unused scalar"));
  if (dropped_blocks > 0) draft.notes.push_back("dropped " + counted(dropped_blocks, "unused block"));
}

}  // namespace bala::presolve
