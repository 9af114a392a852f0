#include "lib/preparation.hpp"

#include <algorithm>

#include "lib/linalg/machine.hpp"
#include "lib/linalg/threads.hpp"
#include "lib/verify/verify.hpp"

namespace bala {
namespace {

/// Below this tolerance a start's errors are worth measuring with care, to be shown beside the result's.
constexpr double kRefiningTolerance = 1e-7;

BuildOptions build_options(const Settings& settings) {
  // A rho given to one of the paper's methods means the paper's rho, on the data as they stand.
  return {settings.layout, !(settings.as_printed() && settings.rho)};
}

Plan make_plan(const Builder& builder, const Routes& routes, const Settings& settings) {
  const StandardForm& form = builder.form();
  Plan plan;
  plan.layout = builder.layout();
  plan.rows = form.rows();
  plan.linear = form.linear;
  plan.second_order = form.second_order;
  plan.nonzeros = static_cast<long>(form.scalar_entries.size());
  for (const PsdBlock& block : form.blocks) {
    plan.matrix_orders.push_back(block.order);
    plan.nonzeros += static_cast<long>(block.entries.size());
  }
  plan.trace_bound =
      settings.trace_bound ? TraceBound{*settings.trace_bound, TraceOrigin::User} : builder.trace_bound();
  plan.route = routes.first();
  plan.route_notes = routes.describe();
  plan.presolve = builder.presolve_notes();
  plan.threads = ThreadScope::threads();
  return plan;
}

void require_start_shape(const Problem& problem, const Solution& solution) {
  if (is_present(problem.variables, solution.primal))
    require_shape(problem.variables, solution.primal, "the start's variables");
  if (is_present(problem.constraints, solution.dual))
    require_shape(problem.constraints, solution.dual, "the start's multipliers");
}

/// A start's errors, if it has both halves.
std::optional<Errors> measure_start(const Problem& problem, const Settings& settings,
                                    const Solution& solution) {
  if (!is_present(problem.variables, solution.primal) || !is_present(problem.constraints, solution.dual))
    return std::nullopt;
  const bool refining = settings.tolerance < kRefiningTolerance;
  return measure_errors(problem, solution, settings.tolerance, refining ? Effort::Quick : Effort::Glance);
}

bool is_factored(const Point& point) {
  return std::ranges::all_of(point.matrices, &SymmetricMatrix::factored);
}

}  // namespace

Preparation::Preparation(const Problem& problem, const Settings& settings, const Callbacks& callbacks,
                         const Start* start) {
  if (start != nullptr) require_start_shape(problem, start->solution);
  // Factoring a start's full matrices takes longer than all the rest, and needs every thread.
  const bool factored =
      start == nullptr || (is_factored(start->solution.primal) && is_factored(start->solution.dual));
  const bool at_once = ThreadScope::threads() > 1 && factored && SlackOrderings::are_worthwhile(problem);
  const auto for_engine = [&] {
    builder.emplace(problem, build_options(settings));
    routes.emplace(builder->form(), settings, builder->trace_bound().origin);
    plan = make_plan(*builder, *routes, settings);
    if (callbacks.on_plan) callbacks.on_plan(plan);
    if (start != nullptr) reduced_start = builder->reduce(start->solution);
    if (at_once) routes->prepare(reduced_start, start != nullptr ? start->resume.route : RouteKind::Auto);
  };
  if (at_once) {
    run_side_by_side(for_engine, [&] { orderings = SlackOrderings(problem); });
  } else {
    for_engine();
  }
  if (start != nullptr) start_errors = measure_start(problem, settings, start->solution);
}

Plan plan_only(const Problem& problem, const Settings& settings) {
  const Builder builder(problem, build_options(settings));
  return make_plan(builder, Routes(builder.form(), settings, builder.trace_bound().origin), settings);
}

}  // namespace bala
