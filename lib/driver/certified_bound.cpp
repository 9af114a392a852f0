#include "lib/driver/certified_bound.hpp"

#include <cmath>

#include "lib/presolve/draft.hpp"
#include "lib/verify/evaluation.hpp"

namespace bala {
namespace {

/// Once time is up, a form with more entries than this is not gone through again.
constexpr double kMostHurriedEntries = 1e6;

/// The scalars in proper cones, and the indices of the matrices.
long conic_size(const Space& space) {
  long size = space.scalars() - space.scalars(ConeKind::Free) - space.scalars(ConeKind::Zero);
  for (const int order : space.matrix_orders) size += order;
  return size;
}

/// Whether y is one half of the solution as it stands and Z(y) is that half's slack, so that the verifier has
/// already measured it. That is so if the builder at most split blocks and scaled rows.
bool is_verbatim(const Problem& problem, const StandardForm& form) {
  const bool dual = form.units.dual_layout;
  const Space& of_y = dual ? problem.variables : problem.constraints;
  const Space& of_x = dual ? problem.constraints : problem.variables;
  const ConeKind no_row = dual ? ConeKind::Zero : ConeKind::Free;
  long size = form.scalars();
  for (const PsdBlock& block : form.blocks) size += block.order;
  return of_y.matrix_orders.empty() && of_y.scalars(no_row) + of_x.scalars(no_row) == 0 &&
         of_x.scalars(geometry(no_row).dual()) == 0 && form.rows() == of_y.scalars() &&
         size == conic_size(of_x) + conic_size(of_y);
}

/// Maximise b'y with C - A*y in K.
Problem dual_of(const StandardForm& form) {
  Problem dual;
  dual.sense = Sense::Maximize;
  dual.variables.cones = {{ConeKind::Free, form.rows()}};
  dual.cost = form.b;
  dual.constraints = dual_space(form.space());
  dual.offset.resize(form.scalars());
  presolve::for_each_entry(form, [&](int row, const presolve::Position& at, double value) {
    if (at.block != presolve::kScalars) {
      dual.lmis.push_back({row, at.block, at.i, at.j, row == kConstant ? value : -value});
    } else if (row == kConstant) {
      dual.offset[at.i] = value;
    } else {
      dual.linear.push_back({at.i, row, -value});
    }
  });
  return dual;
}

std::optional<double> bound_from_errors(const Reformulation& reformulation, const Measurement& measured) {
  if (!measured.proved) return std::nullopt;
  const Errors& errors = measured.errors;
  const Units& units = reformulation.builder().form().units;
  const auto& dimacs =
      reformulation.is_equilibrated() ? errors.equilibrated.value_or(errors.dimacs) : errors.dimacs;
  const double violation = dimacs[units.dual_layout ? 3 : 1] / units.slack_weight;
  const double penalty = units.objective_scale * reformulation.builder().trace_bound().value * violation;
  return (units.dual_layout ? errors.primal_objective : errors.dual_objective) -
         penalty / reformulation.objective_factor();
}

std::optional<double> bound_from_form(const Reformulation& reformulation, const Solution& solution,
                                      double tolerance) {
  const StandardForm& form = reformulation.builder().form();
  const Solution half = form.units.dual_layout ? Solution{solution.primal, {}} : Solution{{}, solution.dual};
  std::vector<double> y = reformulation.reduce(half).y;
  y.resize(form.rows());
  const Problem dual = dual_of(form);
  const Measurement measured =
      measure_as_stated(dual, {{std::move(y), {}}, zero_point(dual.constraints)}, tolerance, Effort::Quick);
  if (!measured.proved) return std::nullopt;
  const double violation = measured.errors.dimacs[3] * (1 + largest_constant(dual.offset, dual.lmis));
  const double value =
      measured.errors.primal_objective - reformulation.builder().trace_bound().value * violation;
  return form.units.objective(value) / reformulation.objective_factor();
}

}  // namespace

std::optional<double> certified_bound(const Reformulation& reformulation, const Solution& solution,
                                      const Measurement& measured, double tolerance, bool hurried) {
  const Presolver& builder = reformulation.builder();
  // Where presolve met a ray, it may have dropped a cone along which the cost falls.
  if (builder.trace_bound().origin != TraceOrigin::Implied || builder.presolve_ray()) return std::nullopt;
  std::optional<double> bound;
  if (is_verbatim(reformulation.built_problem(), builder.form())) {
    bound = bound_from_errors(reformulation, measured);
  } else if (!hurried || builder.form().entries() <= kMostHurriedEntries) {
    bound = bound_from_form(reformulation, solution, tolerance);
  }
  return bound && std::isfinite(*bound) ? bound : std::nullopt;
}

}  // namespace bala
