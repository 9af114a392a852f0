#include "lib/driver/preparation.hpp"

#include <algorithm>

#include "lib/driver/recipes.hpp"
#include "lib/platform/machine.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

Plan make_plan(const Reformulation& reformulation, const Routes& routes, const Settings& settings) {
  const Presolver& presolver = reformulation.presolver();
  const Recipe& recipe = reformulation.recipe();
  const StandardForm& form = presolver.form();
  Plan plan;
  plan.layout = presolver.layout();
  plan.rows = form.rows();
  plan.linear = form.linear;
  plan.cones = form.cones;
  plan.nonzeros = static_cast<long>(form.entries());
  for (const PsdBlock& block : form.blocks) plan.matrix_orders.push_back(block.order);
  plan.trace_bound =
      settings.trace_bound ? TraceBound{*settings.trace_bound, TraceOrigin::User} : presolver.trace_bound();
  plan.route = routes.first();
  plan.route_notes = routes.describe();
  if (recipe.relaxation != nullptr) plan.presolve.push_back(recipe.relaxation->description);
  if (recipe.units != nullptr) plan.presolve.emplace_back("equilibrated the data");
  for (const std::string& note : presolver.presolve_notes()) plan.presolve.push_back(note);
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
    const Presolver& presolver = reformulation.emplace(problem, recipe).presolver();
    routes.emplace(presolver.form(), settings, presolver.trace_bound().origin);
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

Plan plan_only(const Problem& problem, const Settings& settings) {
  Verifier verifier(problem);
  verifier.equilibrate();
  Recipes recipes(verifier, settings);
  const Reformulation reformulation(problem, recipes.first());
  const Presolver& presolver = reformulation.presolver();
  return make_plan(reformulation, Routes(presolver.form(), settings, presolver.trace_bound().origin),
                   settings);
}

}  // namespace bala
