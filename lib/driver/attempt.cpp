#include "lib/driver/attempt.hpp"

#include "lib/driver/exposure.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

Callbacks callbacks_in_file_units(Callbacks callbacks, const Recipe& recipe, bool is_first) {
  if (!is_first) callbacks.on_plan = nullptr;
  if (recipe.units == nullptr || !callbacks.on_progress) return callbacks;
  callbacks.on_progress = [report = std::move(callbacks.on_progress),
                           factor = recipe.units->units.objective](Progress progress) {
    progress.primal_objective /= factor;
    progress.dual_objective /= factor;
    report(progress);
  };
  return callbacks;
}

}  // namespace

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

double Task::seconds() const {
  return std::chrono::duration<double>(Monitor::Clock::now() - started).count();
}

std::optional<Status> Task::time_up() const {
  if (callbacks.interrupted && callbacks.interrupted()) return Status::Interrupted;
  if (seconds() >= settings.time_limit) return Status::TimeLimit;
  return std::nullopt;
}

Attempt::Attempt(const Task& task, const Recipe& recipe, const Start* start, Incumbent& incumbent,
                 const Attempt* earlier)
    : task_(task),
      resume_(start != nullptr ? start->resume : Resume()),
      incumbent_(incumbent),
      callbacks_(callbacks_in_file_units(task.callbacks, recipe, earlier == nullptr)),
      reformulation_(task.problem, recipe),
      routes_(form(), task.settings, reformulation_.presolver().trace_bound().origin),
      monitor_(form(), task.settings, callbacks_, incumbent, task.started) {
  const Plan plan = make_plan(reformulation_, routes_, task.settings);
  if (callbacks_.on_plan) callbacks_.on_plan(plan);
  if (start != nullptr) start_ = reformulation_.reduce(start->solution);
  incumbent.attend(reformulation_);
  monitor_.trace_bound = plan.trace_bound;
  if (!task.settings.as_printed())
    monitor_.trace_multipliers = reformulation_.presolver().trace_multipliers();
  if (earlier != nullptr) monitor_.go_on_from(earlier->monitor_);
}

/// Presolve can leave nothing to iterate on, or a proof that there is no solution.
void Attempt::try_without_iterating() {
  const Presolver& presolver = reformulation_.presolver();
  if (const auto& ray = presolver.presolve_ray())
    incumbent_.submit_ray(reformulation_.in_file_units(ray->solution), ray->status, true);
  if (!incumbent_.settled() && presolver.form().rows() == 0)
    incumbent_.submit(zero_iterate(presolver.form()), {.route = "presolve", .algorithm = Algorithm::Presolve},
                      false);
}

void Attempt::run(bool may_defer) {
  try_without_iterating();
  if (incumbent_.settled() || (form().scalars() == 0 && form().blocks.empty()) || monitor_.must_stop())
    return;
  Context context{form(), task_.settings, monitor_, start_, resume_};
  context.find_exposing_multipliers = [this]() -> const std::vector<double>& {
    if (!exposing_) exposing_ = find_exposing_multipliers(task_, form());
    return *exposing_;
  };
  is_deferred_ = routes_.run(context, may_defer) == Outcome::Deferred;
}

}  // namespace bala
