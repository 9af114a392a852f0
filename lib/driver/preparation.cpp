#include "lib/driver/preparation.hpp"

#include <algorithm>

#include "lib/platform/machine.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

constexpr double kFaceErrorShare = 0.5;

Plan make_plan(const Reformulation& reformulation, const Routes& routes, const Settings& settings) {
  const Presolver& builder = reformulation.builder();
  const StandardForm& form = builder.form();
  Plan plan;
  plan.layout = builder.layout();
  plan.rows = form.rows();
  plan.linear = form.linear;
  plan.cones = form.cones;
  plan.nonzeros = static_cast<long>(form.entries());
  for (const PsdBlock& block : form.blocks) plan.matrix_orders.push_back(block.order);
  plan.trace_bound =
      settings.trace_bound ? TraceBound{*settings.trace_bound, TraceOrigin::User} : builder.trace_bound();
  plan.route = routes.first();
  plan.route_notes = routes.describe();
  if (reformulation.is_equilibrated()) plan.presolve.emplace_back("equilibrated the data");
  for (const std::string& note : builder.presolve_notes()) plan.presolve.push_back(note);
  plan.threads = ThreadScope::threads();
  return plan;
}

bool is_factored(const Point& point) {
  return std::ranges::all_of(point.matrices, &SymmetricMatrix::factored);
}

}  // namespace

Preparation::Preparation(const Problem& problem, const Recipe& recipe, const Settings& settings,
                         const Callbacks& callbacks, const Start* start) {
  // Factoring a start's full matrices takes longer than all the rest, and needs every thread.
  const bool factored =
      start == nullptr || (is_factored(start->solution.primal) && is_factored(start->solution.dual));
  const bool at_once = ThreadScope::threads() > 1 && factored && SlackOrderings::are_worthwhile(problem);
  const auto for_engine = [&] {
    const Presolver& builder = reformulation.emplace(problem, recipe).builder();
    routes.emplace(builder.form(), settings, builder.trace_bound().origin);
    plan = make_plan(*reformulation, *routes, settings);
    if (callbacks.on_plan) callbacks.on_plan(plan);
    if (start != nullptr) reduced_start = reformulation->reduce(start->solution);
    if (at_once) routes->prepare(reduced_start, start != nullptr ? start->resume.route : RouteKind::Auto);
  };
  if (at_once) {
    run_side_by_side(for_engine, [&] { orderings = SlackOrderings(problem); });
  } else {
    for_engine();
  }
}

Recipe first_recipe(const Verifier& verifier, const Settings& settings) {
  // The paper's methods, and a trace bound or a rho given to them, mean X and the data as they stand.
  const bool as_stated = settings.as_printed();
  return {
      as_stated ? nullptr : verifier.equilibrated(),
      {settings.layout, !(as_stated && settings.rho), as_stated ? 0 : kFaceErrorShare * settings.tolerance}};
}

Plan plan_only(const Problem& problem, const Settings& settings) {
  Verifier verifier(problem);
  verifier.equilibrate();
  const Reformulation reformulation(problem, first_recipe(verifier, settings));
  const Presolver& builder = reformulation.builder();
  return make_plan(reformulation, Routes(builder.form(), settings, builder.trace_bound().origin), settings);
}

}  // namespace bala
