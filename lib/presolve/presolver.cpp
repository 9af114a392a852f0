#include "lib/presolve/presolver.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/cones/cone.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/presolve/crossed_bounds.hpp"
#include "lib/presolve/incidence.hpp"
#include "lib/presolve/layout.hpp"
#include "lib/presolve/steps.hpp"
#include "lib/presolve/strategy.hpp"
#include "lib/presolve/trace_bound.hpp"

namespace bala {

using presolve::Draft;
using presolve::MappedPoint;

struct Presolver::Steps {
  explicit Steps(const Problem& source)
      : problem(source), layout(source, presolve::direct_layout(source), draft) {}

  [[nodiscard]] MappedPoint undo_steps(MappedPoint point, std::size_t depth, Mapping mapping) const {
    while (depth > 0) draft.steps[--depth]->undo(point, mapping);
    return point;
  }

  /// The steps that leave the blocks alone and round nothing, and whose undo can take high and low parts one
  /// after the other.
  void reduce_lightly() {
    presolve::merge_opposite_columns(draft);
    presolve::split_free_scalars(draft);
    presolve::drop_empty_rows(draft);
    presolve::scale_rows_and_cost(draft);
    if (draft.form.is_exact) return presolve::set_lows_apart(draft.form);
    bound_trace();
  }

  void restore_ray() {
    if (std::optional<Solution> crossed = presolve::find_crossed_bounds(problem)) {
      ray = Ray{Status::PrimalInfeasible, std::move(*crossed)};
    } else if (auto& found = draft.ray) {
      ray = Ray{found->status, layout.undo(undo_steps(std::move(found->point), found->depth, Mapping::Ray))};
    }
  }

  void bound_trace() {
    const StandardForm& form = draft.form;
    std::vector<double> u = presolve::find_trace_multipliers(form);
    const double bound = std::inner_product(u.begin(), u.end(), form.b.begin(), 0.0);
    double noise = 0;
    for (std::size_t row = 0; row < u.size(); ++row)
      noise += presolve::kCancelledShare * std::abs(u[row] * form.b[row]);
    if (bound > noise) {
      trace_bound = {bound, TraceOrigin::Implied};
      trace_multipliers = std::move(u);
      return;
    }
    trace_bound = {presolve::guess_trace(form), TraceOrigin::Guessed};
    if (bound < -noise) {
      for (double& value : u) value = -value;
      draft.offer_y_ray(std::move(u));
    }
  }

  const Problem& problem;
  Draft draft;
  presolve::LayoutMap layout;
  TraceBound trace_bound;
  std::vector<double> trace_multipliers;
  std::optional<Ray> ray;
  Face face = Face::Whole;
  bool eliminated = false;
};

Presolver::Presolver(const Problem& problem, const PresolveOptions& options)
    : steps_(std::make_unique<Steps>(problem)) {
  Draft& draft = steps_->draft;
  if (draft.form.is_exact || draft.form.has_factors()) {
    steps_->reduce_lightly();
    steps_->restore_ray();
    return;
  }
  const int rows = draft.form.rows();
  reduce_structure(draft, options.layout, options.eliminate);
  steps_->eliminated = options.eliminate && draft.form.rows() != rows;
  const double allowed = options.face_error / draft.form.units.slack_weight;
  steps_->face = presolve::reduce_to_face(draft, allowed, options.every_face);
  if (steps_->face == Face::Whole && presolve::merge_tied_indices(draft, allowed))
    steps_->face = Face::Proper;
  presolve::drop_empty_rows(draft);
  presolve::renumber_for_locality(draft);
  if (options.scale_x) presolve::scale_heavy_indices(draft);
  if (options.scale) presolve::scale_rows_and_cost(draft);
  steps_->bound_trace();
  steps_->restore_ray();
}

Presolver::~Presolver() = default;

const StandardForm& Presolver::form() const {
  return steps_->draft.form;
}

Layout Presolver::layout() const {
  return form().units.dual_layout ? Layout::Dual : Layout::Primal;
}

const std::vector<std::string>& Presolver::presolve_notes() const {
  return steps_->draft.notes;
}

bool Presolver::can_magnify() const {
  return steps_->eliminated || steps_->face == Face::Proper;
}

Face Presolver::face() const {
  return steps_->face;
}

TraceBound Presolver::trace_bound() const {
  return steps_->trace_bound;
}

const std::vector<double>& Presolver::trace_multipliers() const {
  return steps_->trace_multipliers;
}

const std::optional<Presolver::Ray>& Presolver::presolve_ray() const {
  return steps_->ray;
}

Solution Presolver::restore(Iterate iterate, Mapping mapping) const {
  MappedPoint point = steps_->draft.zero_point();
  if (!iterate.y.empty()) point.y = std::move(iterate.y);
  if (!iterate.x.scalars.empty()) point.scalars = std::move(iterate.x.scalars);
  for (std::size_t k = 0; k < iterate.x.matrices.size(); ++k) {
    point.matrices[k] = presolve::HeldMatrix(std::move(iterate.x.matrices[k]));
  }
  const std::size_t depth = steps_->draft.steps.size();
  point = steps_->undo_steps(std::move(point), depth, mapping);
  if (!iterate.y_lows.empty()) {
    MappedPoint lows =
        steps_->undo_steps({std::move(iterate.x.lows), {}, std::move(iterate.y_lows)}, depth, mapping);
    point.scalar_lows = std::move(lows.scalars);
    point.y_lows = std::move(lows.y);
  }
  return steps_->layout.undo(std::move(point));
}

Iterate Presolver::reduce(const Solution& solution) const {
  const Problem& problem = steps_->problem;
  const bool no_primal = !is_present(problem.variables, solution.primal);
  const bool no_dual = !is_present(problem.constraints, solution.dual);
  const Solution zero{zero_point(problem.variables), zero_point(problem.constraints)};
  MappedPoint point =
      steps_->layout.forward(no_primal ? zero.primal : solution.primal, no_dual ? zero.dual : solution.dual);
  for (const auto& step : steps_->draft.steps) step->forward(point);

  const bool dual_layout = form().units.dual_layout;
  Iterate iterate;
  if (!(dual_layout ? no_primal : no_dual)) iterate.y = std::move(point.y);
  if (dual_layout ? no_dual : no_primal) return iterate;
  iterate.x.scalars = std::move(point.scalars);
  form().for_each_scalar_cone([&](const Cone& cone, int first) {
    const std::span<double> own = std::span(iterate.x.scalars).subspan(first, cone.size);
    project(cone, own, own);
  });
  for (presolve::HeldMatrix& matrix : point.matrices) {
    const bool fit = matrix->factored && matrix->columns <= matrix->order;
    iterate.x.matrices.push_back(fit ? matrix.release() : principal_factor(*matrix));
  }
  round_to_doubles(iterate.x);
  return iterate;
}

}  // namespace bala
