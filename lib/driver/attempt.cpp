#include "lib/driver/attempt.hpp"

#include "lib/platform/stop.hpp"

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

double Task::seconds() const {
  return std::chrono::duration<double>(Monitor::Clock::now() - started).count();
}

std::optional<Status> Task::time_up() const {
  if (callbacks.interrupted && callbacks.interrupted()) return Status::Interrupted;
  if (seconds() >= settings.time_limit) return Status::TimeLimit;
  return std::nullopt;
}

Attempt::Attempt(const Task& task, const Recipe& recipe, const Start* start, OriginalReferee& referee,
                 const Attempt* earlier)
    : task_(task),
      resume_(start != nullptr ? start->resume : Resume()),
      referee_(referee),
      callbacks_(callbacks_in_file_units(task.callbacks, recipe, earlier == nullptr)),
      prepared_(task.problem, recipe, task.settings, callbacks_, start),
      monitor_(reformulation().presolver().form(), task.settings, callbacks_, referee, task.started) {
  referee.attend(reformulation(), std::move(prepared_.orderings));
  monitor_.trace_bound = plan().trace_bound;
  if (!task.settings.as_printed())
    monitor_.trace_multipliers = reformulation().presolver().trace_multipliers();
  if (earlier != nullptr) monitor_.go_on_from(earlier->monitor_);
}

/// Presolve can leave nothing to iterate on, or a proof that there is no solution.
void Attempt::try_without_iterating() {
  const Presolver& presolver = reformulation().presolver();
  if (const auto& ray = presolver.presolve_ray())
    referee_.submit_ray(reformulation().in_file_units(ray->solution), ray->status, true);
  if (!referee_.settled() && presolver.form().rows() == 0)
    referee_.submit(zero_iterate(presolver.form()), {.route = "presolve", .algorithm = Algorithm::Presolve},
                    false);
}

void Attempt::run() {
  const StandardForm& form = reformulation().presolver().form();
  try_without_iterating();
  if (referee_.settled() || (form.scalars() == 0 && form.blocks.empty()) || monitor_.must_stop()) return;
  prepared_.routes->run({form, task_.settings, monitor_, prepared_.reduced_start, resume_});
}

}  // namespace bala
