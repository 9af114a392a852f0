#include "lib/presolve/layout.hpp"
#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

Problem draft_as_problem(const Draft& draft) {
  const StandardForm& form = draft.form;
  Problem problem;
  problem.variables = form.space();
  problem.variables.cones.push_back({ConeKind::Free, draft.free});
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

/// Dualising the draft, rather than laying the file out anew, lets both layouts gain from the blocks that
/// were split and the equalities that were found.
class DualizeStep final : public Step {
 public:
  DualizeStep(const Draft& before, Draft& after)
      : problem_(draft_as_problem(before)), layout_(problem_, Layout::Dual, after) {}

  void undo(MappedPoint& point, Mapping /*mapping*/) const override {
    Solution solution = layout_.undo(std::move(point));
    point = {std::move(solution.primal.scalars), {}, std::move(solution.dual.scalars)};
    for (SymmetricMatrix& matrix : solution.primal.matrices) point.matrices.emplace_back(std::move(matrix));
  }

  void forward(MappedPoint& point) const override {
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
  Draft dual;
  draft.steps.push_back(std::make_unique<DualizeStep>(draft, dual));
  Units& units = dual.form.units;
  units.objective_scale = -draft.form.units.objective_scale;
  units.objective_offset = draft.form.units.objective_offset;
  units.file_constant = draft.form.units.file_constant;
  units.dual_layout = !draft.form.units.dual_layout;
  draft.form = std::move(dual.form);
  draft.free = dual.free;
  std::swap(draft.cost_noise, draft.right_side_noise);
}

}  // namespace bala::presolve
