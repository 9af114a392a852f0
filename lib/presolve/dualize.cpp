#include "lib/presolve/layout.hpp"
#include "lib/presolve/steps.hpp"

namespace bala::builder {
namespace {

Problem draft_as_problem(const Draft& draft) {
  const StandardForm& form = draft.form;
  Problem problem;
  problem.variables.cones.push_back({ConeKind::Nonnegative, form.linear});
  for (const int size : form.second_order) problem.variables.cones.push_back({ConeKind::SecondOrder, size});
  problem.variables.cones.push_back({ConeKind::Free, draft.free});
  for (const PsdBlock& block : form.blocks) problem.variables.matrix_orders.push_back(block.order);
  problem.constraints.cones.push_back({ConeKind::Zero, form.rows()});
  problem.cost.resize(draft.scalars());
  for (const double value : form.b) problem.offset.push_back(-value);
  for_each_entry(form, [&](int row, const Position& at, double value) {
    if (at.block != kScalars) {
      problem.weights.push_back({row, at.block, at.i, at.j, value});
    } else if (row == kConstant) {
      problem.cost[at.i] = value;
    } else {
      problem.linear.push_back({row, at.i, value});
    }
  });
  return problem;
}

/// Turning the draft, rather than laying the file out anew, lets both layouts gain from the blocks that
/// were split and the equalities that were found.
class TurnStep final : public Step {
 public:
  TurnStep(const Draft& before, Draft& after)
      : problem_(draft_as_problem(before)), layout_(problem_, Layout::Dual, after) {}

  void undo(Transit& point, Mapping /*mapping*/) const override {
    Solution solution = layout_.undo(std::move(point));
    point = {std::move(solution.primal.scalars), {}, std::move(solution.dual.scalars)};
    for (SymmetricMatrix& matrix : solution.primal.matrices) point.matrices.emplace_back(std::move(matrix));
  }

  void forward(Transit& point) const override {
    Point primal{std::move(point.scalars), {}};
    for (HeldMatrix& matrix : point.matrices) primal.matrices.push_back(matrix.release());
    point = layout_.forward(primal, {std::move(point.y), {}});
  }

 private:
  Problem problem_;
  LayoutMap layout_;
};

}  // namespace

void dualize(Draft& draft) {
  Draft turned;
  draft.steps.push_back(std::make_unique<TurnStep>(draft, turned));
  Units& units = turned.form.units;
  units.objective_scale = -draft.form.units.objective_scale;
  units.objective_offset = draft.form.units.objective_offset;
  units.dual_layout = !draft.form.units.dual_layout;
  draft.form = std::move(turned.form);
  draft.free = turned.free;
  std::swap(draft.cost_noise, draft.right_side_noise);
}

}  // namespace bala::builder
