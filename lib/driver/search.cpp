#include "lib/driver/search.hpp"

#include <algorithm>
#include <cmath>

#include "lib/linalg/dense/extended_matrix.hpp"

namespace bala {
namespace {

/// Below this tolerance a start's errors are worth measuring with care, to be shown beside the result's.
constexpr double kRefiningTolerance = 1e-7;

/// The other layout is tried if it has no more rows than this one, or than this many, which take seconds.
constexpr double kFewRowsInOtherLayout = 3000;

bool is_other_layout_affordable(const StandardForm& form) {
  return form.dimension() - form.rows() <= std::max<double>(form.rows(), kFewRowsInOtherLayout);
}

bool has_same_data(const StandardForm& one, const StandardForm& other) {
  return one.b == other.b && one.is_exact == other.is_exact && one.space() == other.space() &&
         one.units.residual_weights == other.units.residual_weights &&
         one.scalar_entries == other.scalar_entries &&
         std::ranges::equal(one.blocks, other.blocks, {}, &PsdBlock::entries, &PsdBlock::entries);
}

bool may_extend(const Task& task) {
  const RouteKind route = task.settings.route;
  const bool is_worth_it = task.role != Role::Probe || task.settings.tolerance < kDecimalTolerance;
  return is_worth_it && !task.settings.as_printed() && can_extend(task.problem) &&
         (route == RouteKind::Auto || route == RouteKind::InteriorPoint);
}

/// A tolerance that is beyond doubles is left to the last stage. The others aim at the default one.
Settings settings_for_doubles(const Task& task) {
  Settings settings = task.settings;
  if (settings.tolerance < kFinestDoubleTolerance && may_extend(task))
    settings.tolerance = Settings().tolerance;
  return settings;
}

}  // namespace

Search::Search(const Task& task, const Verifier& verifier, const Start* start)
    : task_(task),
      verifier_(verifier),
      start_(start),
      rough_settings_(settings_for_doubles(task)),
      rough_task_{task.problem, rough_settings_, task.callbacks, task.started, task.role, task.depth},
      tolerance_(rough_settings_.tolerance),
      incumbent_(verifier, tolerance_, task.callbacks, [&task] { return task.time_up().has_value(); }),
      recipes_(verifier, rough_settings_) {}

void Search::run() {
  const Recipe first = recipes_.first();
  try_recipe(first, start_, {});
  if (first.relaxation != nullptr && may_do_better(tolerance_))
    try_recipe(recipes_.plain(), start_, "starting again with the far bounds");
  if (may_do_better(kErrorWorthRetrying) && incumbent_.has_point()) {
    if (std::optional<Relaxation> exact = with_penalties_exact(task_.problem, verdict().state.solution))
      attempt(recipes_.relaxed(std::move(*exact)), nullptr,
              "stalled: starting again with the penalties exact");
  }
  look_for_rays();
  extend();
}

/// Doubles bring a point near cheaply, and may be all that keeps it from passing. From there the
/// interior-point method goes on with every digit of the data and of the point.
void Search::extend() {
  if (!stop_reason()) incumbent_.fall_back_on_ray();
  const bool is_near = incumbent_.is_worth_more_digits();
  tighten();
  if (!is_near || verdict().contradiction || !may_extend(task_) || !may_do_better(tolerance_)) return;
  incumbent_.keep_to_value();
  const Start near{verdict().state.solution};
  const Recipe recipe = recipes_.exact(tolerance_);
  if (!attempt(recipe, &near, {})) return;
  if (may_do_better(tolerance_) && !attempt(recipes_.around(recipe, near.solution), &near, {})) return;
  if (may_do_better(tolerance_)) attempt(recipe, nullptr, {});
}

void Search::tighten() {
  tolerance_ = task_.settings.tolerance;
  incumbent_.tighten(tolerance_, is_hurried());
}

/// Facial reduction can make the multipliers too large to verify, so an attempt with it gets one without.
void Search::try_without_faces(Recipe& recipe) {
  if (attempts_.back().reformulation().presolver().face() != Face::Proper || !may_do_better(tolerance_))
    return;
  recipe.presolve.face_error = 0;
  attempt(recipe, nullptr, "stalled: starting again without facial reduction");
}

/// Each retry undoes one thing that can have magnified the errors.
void Search::try_recipe(Recipe recipe, const Start* start, const std::string& note) {
  Recipe other = recipe;
  const bool has_choice = task_.settings.layout == Layout::Auto;
  if (!attempt(recipe, start, note, has_choice)) return;
  const Presolver& presolver = attempts_.back().reformulation().presolver();
  const bool is_deferred = attempts_.back().is_deferred();
  if (!is_deferred) try_without_faces(recipe);
  if (has_choice && is_other_layout_affordable(presolver.form()) && may_do_better(kErrorWorthRetrying)) {
    other.presolve.layout = presolver.layout() == Layout::Primal ? Layout::Dual : Layout::Primal;
    if (attempt(other, nullptr, "stalled: starting again in the other layout")) try_without_faces(other);
  }
  if (is_deferred && may_do_better(tolerance_)) {
    std::erase(cold_forms_, &presolver.form());
    if (!attempt(recipe, start, "stalled: going back to the first layout")) return;
    try_without_faces(recipe);
  }
  if (presolver.can_magnify() && may_do_better(kErrorWorthRetrying)) {
    recipe.presolve.eliminate = false;
    attempt(recipe, nullptr, "stalled: starting again with the free variables kept");
  }
  if (!may_do_better(kErrorWorthRetrying) || !std::isfinite(incumbent_.least_error())) return;
  attempt(recipes_.around(recipe, incumbent_.verdict().state.solution), nullptr,
          "stalled: starting again in units that suit the best point");
  if (std::exchange(recipe.units, nullptr) != nullptr && may_do_better(kErrorWorthRetrying))
    attempt(recipe, nullptr, "stalled: starting again in the file's own units");
}

void Search::look_for_rays() {
  if (!may_do_better(kErrorWorthRetrying) || incumbent_.is_converged()) return;
  for (const auto& make_search : ray_searches(task_.problem)) {
    if (!may_do_better(kErrorWorthRetrying)) return;
    Relaxation search = make_search();
    const std::string note = "stalled: " + search.description;
    attempt(recipes_.relaxed(std::move(search)), nullptr, note);
  }
}

bool Search::attempt(const Recipe& recipe, const Start* start, const std::string& note, bool other_follows) {
  const Attempt* earlier = attempts_.empty() ? nullptr : &attempts_.back();
  try {
    Attempt& next = attempts_.emplace_back(recipe.face != nullptr ? task_ : rough_task_, recipe, start,
                                           incumbent_, earlier);
    if (earlier == nullptr) measure_start();
    if (start == nullptr && repeats_cold_start(next)) return true;
    if (earlier != nullptr && !note.empty()) earlier->monitor().note(note);
    if (!incumbent_.settled())
      next.run(other_follows && is_other_layout_affordable(next.reformulation().presolver().form()));
  } catch (const Refuted&) {
    return false;
  } catch (const std::exception& fault) {
    if (!incumbent_.has_point()) throw;
    failure_ = dynamic_cast<const std::bad_alloc*>(&fault) != nullptr ? "memory ran out" : fault.what();
    return false;
  }
  return true;
}

/// A solve is deterministic, so a second cold start on the same data would repeat the first one's iterates.
bool Search::repeats_cold_start(const Attempt& attempt) {
  const StandardForm& form = attempt.reformulation().presolver().form();
  const auto is_same = [&](const StandardForm* earlier) { return has_same_data(*earlier, form); };
  if (form.rows() > 0 && std::ranges::any_of(cold_forms_, is_same)) return true;
  cold_forms_.push_back(&form);
  return false;
}

bool Search::may_do_better(double least_error) const {
  return !incumbent_.settled() && !stop_reason() && !task_.settings.as_printed() &&
         incumbent_.least_error() > least_error;
}

void Search::overrule(Result rival) {
  rival_route_ = rival.route;
  incumbent_.forget_point();
  incumbent_.submit(std::move(rival.state.solution),
                    {rival_route_, rival.state.resume, rival.errors.worst(), rival.algorithm}, false);
  extend();
}

void Search::finish() {
  tighten();
  if (!start_submitted_ && !incumbent_.settled() && start_is_whole()) submit_start();
  if (!stop_reason()) incumbent_.fall_back_on_ray();
  if (!incumbent_.has_point()) submit_origin();
}

std::optional<Status> Search::stop_reason() const {
  const std::optional<Status> seen =
      attempts_.empty() ? std::nullopt : attempts_.back().monitor().stop_reason();
  return seen ? seen : task_.time_up();
}

bool Search::is_hurried() const {
  const std::optional<Status> stop = stop_reason();
  return stop && stop != Status::IterationLimit;
}

bool Search::start_is_whole() const {
  return start_ != nullptr && is_present(task_.problem.variables, start_->solution.primal) &&
         is_present(task_.problem.constraints, start_->solution.dual);
}

void Search::measure_start() {
  if (!start_is_whole()) return;
  const Effort effort = task_.settings.tolerance < kRefiningTolerance ? Effort::Quick : Effort::Glance;
  start_errors_ = verifier_.measure(start_->solution, tolerance_, effort).errors;
  if (start_errors_->worst() <= tolerance_) submit_start();
}

/// Enters the start as an answer, so that the result is no worse.
void Search::submit_start() {
  Solution solution = start_->solution;
  for (Point* point : {&solution.primal, &solution.dual}) {
    for (SymmetricMatrix& matrix : point->matrices) {
      if (!matrix.factored) matrix = factor_of(matrix);
    }
  }
  start_submitted_ = true;
  incumbent_.submit(std::move(solution), {"start", start_->resume}, is_hurried());
}

void Search::submit_origin() {
  const Problem& problem = task_.problem;
  Solution origin{zero_point(problem.variables), zero_point(problem.constraints)};
  if (!attempts_.empty()) {
    const Reformulation& first = attempts_.front().reformulation();
    origin = first.restore(zero_iterate(first.presolver().form()));
  }
  incumbent_.submit(std::move(origin), {"start"}, is_hurried());
}

}  // namespace bala
