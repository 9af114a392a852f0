#include "lib/driver/solve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <list>

#include "lib/driver/attempt.hpp"
#include "lib/driver/certified_bound.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/platform/machine.hpp"
#include "lib/platform/stop.hpp"
#include "lib/verify/evaluation.hpp"
#include "lib/verify/rounding.hpp"

namespace bala {
namespace {

/// An eigenvalue counts towards a rank if it is above this share of the largest on its side of the problem.
constexpr double kRankCutoff = 1e-5;

/// Once time is up, ranks are counted only if that takes fewer multiplications than this.
constexpr double kHurriedRankWork = 2e9;

/// Below this tolerance a start's errors are worth measuring with care, to be shown beside the result's.
constexpr double kRefiningTolerance = 1e-7;

void require_start_shape(const Problem& problem, const Solution& solution) {
  if (is_present(problem.variables, solution.primal))
    require_shape(problem.variables, solution.primal, "the start's variables");
  if (is_present(problem.constraints, solution.dual))
    require_shape(problem.constraints, solution.dual, "the start's multipliers");
}

void append_ranks(const Point& point, std::vector<int>& ranks) {
  std::vector<std::vector<double>> spectra;
  double largest = 0;
  for (const SymmetricMatrix& matrix : point.matrices) {
    spectra.push_back(factor_spectrum(matrix));
    if (!spectra.back().empty()) largest = std::max(largest, spectra.back().back());
  }
  for (const std::vector<double>& spectrum : spectra) {
    ranks.push_back(static_cast<int>(std::count_if(
        spectrum.begin(), spectrum.end(), [&](double value) { return value > kRankCutoff * largest; })));
  }
}

std::vector<int> ranks_of(const Solution& solution, bool hurried) {
  double work = 0;
  for (const Point* point : {&solution.primal, &solution.dual}) {
    for (const SymmetricMatrix& matrix : point->matrices)
      work += static_cast<double>(matrix.values.size()) * matrix.columns;
  }
  std::vector<int> ranks;
  if (hurried && work > kHurriedRankWork) return ranks;
  append_ranks(solution.primal, ranks);
  append_ranks(solution.dual, ranks);
  return ranks;
}

std::string why_inaccurate(const Verdict& verdict, double tolerance) {
  const Errors& errors = verdict.measured.errors;
  const Solution& solution = verdict.state.solution;
  if (Errors{0, 0, errors.dimacs}.worst() <= tolerance) {
    return fmt::format(
        "the errors are small only beside the largest of the data; on the equilibrated data the worst is "
        "{:.1e}",
        errors.worst());
  }
  if (!verdict.converged)
    return fmt::format("no further progress was possible; the worst error is {:.1e}", errors.worst());
  return fmt::format(
      "the method converged, but double precision cannot hold a solution with entries of {:.1e} to the "
      "tolerance; the worst error is {:.1e}",
      std::max(largest_coordinate(solution.primal), largest_coordinate(solution.dual)), errors.worst());
}

/// Points that are nearly feasible can exist where none is, and then small errors prove nothing.
void report_empty_face(const Presolver& builder, Result& result) {
  if (builder.face() != Face::Empty) return;
  if (result.status == Status::Optimal) result.status = Status::Inaccurate;
  result.message = fmt::format(
      "facial reduction proves the {} infeasible, but no ray shows it: it seems to be weakly infeasible",
      builder.layout() == Layout::Primal ? "problem" : "problem's dual");
}

/// Makes attempts until one settles the problem, and reports what the referee then holds.
class Solver {
 public:
  Solver(const Task& task, const Verifier& verifier, const Start* start)
      : task_(task),
        verifier_(verifier),
        start_(start),
        tolerance_(task.settings.tolerance),
        referee_(verifier, tolerance_, task.callbacks, [&task] { return task.time_up().has_value(); }) {}

  /// May throw Stopped.
  void search() {
    Recipe first = first_recipe(verifier_, task_.settings);
    Attempt& attempt = attempts_.emplace_back(task_, first, start_, referee_, nullptr);
    measure_start();
    if (start_errors_ && start_errors_->worst() <= tolerance_) submit_start(false);
    if (!referee_.settled()) attempt.run();
    try_other_roundings();

    const Presolver& builder = attempt.reformulation().builder();
    if (builder.face() == Face::Proper && may_do_better(tolerance_)) {
      first.build.face_error = 0;
      retry(first, "stalled: starting again without facial reduction");
    }
    if (attempts_.back().reformulation().builder().can_magnify() && may_do_better(kErrorWorthRetrying)) {
      first.build.eliminate = false;
      retry(first, "stalled: starting again with the free variables kept");
    }
    if (!may_do_better(kErrorWorthRetrying) || !std::isfinite(referee_.verdict().measured.errors.worst()))
      return;
    around_ = equilibrate_around(task_.problem, first.units, referee_.verdict().state.solution);
    retry({&*around_, first.build}, "stalled: starting again in units that suit the best point");
    if (first.units != nullptr && may_do_better(kErrorWorthRetrying))
      retry({nullptr, first.build}, "stalled: starting again in the file's own units");
  }

  Result conclude() {
    const std::optional<Status> stop = stop_reason();
    const bool hurried = stop && stop != Status::IterationLimit;
    if (!start_submitted_ && !referee_.settled() && start_is_whole()) submit_start(hurried);
    if (!stop) referee_.fall_back_on_ray();
    if (!referee_.has_point()) submit_origin(hurried);

    Verdict verdict = referee_.take();
    Result result;
    result.status = verdict.status == Status::Inaccurate ? stop.value_or(verdict.status) : verdict.status;
    if (result.status == Status::Inaccurate) result.message = why_inaccurate(verdict, tolerance_);
    if (!verdict.ray_error && !attempts_.empty())
      report_empty_face(attempts_.front().reformulation().builder(), result);
    const Solution& solution = verdict.state.solution;
    result.errors = verdict.measured.errors;
    if (result.status == Status::Optimal)
      result.warnings = verifier_.warnings(solution, result.errors, tolerance_);
    result.ray_error = verdict.ray_error;
    result.start_errors = start_errors_;
    result.route = verdict.route;
    result.algorithm = verdict.algorithm;
    if (!attempts_.empty()) add_engine_facts(verdict, hurried, result);
    result.ranks = ranks_of(solution, hurried);
    result.state = std::move(verdict.state);
    result.seconds = task_.seconds();
    return result;
  }

 private:
  [[nodiscard]] bool start_is_whole() const {
    return start_ != nullptr && is_present(task_.problem.variables, start_->solution.primal) &&
           is_present(task_.problem.constraints, start_->solution.dual);
  }

  void measure_start() {
    if (!start_is_whole()) return;
    const Effort effort = tolerance_ < kRefiningTolerance ? Effort::Quick : Effort::Glance;
    start_errors_ = verifier_.measure(start_->solution, tolerance_, effort).errors;
  }

  /// Enters the start as an answer, so that the result is no worse.
  void submit_start(bool hurried) {
    Solution solution = start_->solution;
    for (Point* point : {&solution.primal, &solution.dual}) {
      for (SymmetricMatrix& matrix : point->matrices) {
        if (!matrix.factored) matrix = principal_factor(matrix);
      }
    }
    start_submitted_ = true;
    referee_.submit(std::move(solution), {"start", start_->resume}, hurried);
  }

  void submit_origin(bool hurried) {
    if (attempts_.empty()) {
      const Problem& problem = task_.problem;
      referee_.submit(Solution{zero_point(problem.variables), zero_point(problem.constraints)}, {"start"},
                      hurried);
    } else {
      referee_.submit(zero_iterate(attempts_.back().reformulation().builder().form()), {"start"}, hurried);
    }
  }

  [[nodiscard]] std::optional<Status> stop_reason() const {
    const std::optional<Status> seen =
        attempts_.empty() ? std::nullopt : attempts_.back().monitor().stop_reason();
    return seen ? seen : task_.time_up();
  }

  [[nodiscard]] bool may_do_better(double least_error) const {
    if (referee_.settled() || !referee_.has_point() || stop_reason() || task_.settings.as_printed())
      return false;
    const double error = referee_.verdict().measured.errors.worst();
    return error > least_error;
  }

  void retry(const Recipe& recipe, const std::string& note) {
    const Attempt& earlier = attempts_.back();
    earlier.monitor().note(note);
    attempts_.emplace_back(task_, recipe, nullptr, referee_, &earlier).run();
    try_other_roundings();
  }

  void try_other_roundings() {
    const Verdict& verdict = referee_.verdict();
    if (!may_do_better(tolerance_) || !verdict.converged) return;
    if (std::optional<Solution> better =
            find_better_rounding(verifier_, verdict.state.solution, tolerance_)) {
      const std::string route = verdict.route;
      referee_.submit(std::move(*better), {route, verdict.state.resume, HUGE_VAL, verdict.algorithm}, false);
    }
  }

  void add_engine_facts(const Verdict& verdict, bool hurried, Result& result) const {
    const Attempt& first = attempts_.front();
    result.iterations = attempts_.back().monitor().iterations();
    result.descent_steps = attempts_.back().monitor().descent_steps();
    if (result.route.empty()) {  // A ray.
      const Provenance& last = attempts_.back().monitor().origin();
      result.route = result.iterations > 0 ? last.route : "presolve";
      result.algorithm = result.iterations > 0 ? last.algorithm : Algorithm::Presolve;
    }
    result.trace_bound = first.monitor().trace_bound;
    if (verdict.ray_error || result.trace_bound.origin != TraceOrigin::Implied) return;
    result.certified_bound =
        certified_bound(first.reformulation(), verdict.state.solution, verdict.measured, tolerance_, hurried);
  }

  const Task& task_;
  const Verifier& verifier_;
  const Start* start_;
  double tolerance_;
  OriginalReferee referee_;
  std::optional<Errors> start_errors_;
  bool start_submitted_ = false;
  std::optional<Equilibrated> around_;
  std::list<Attempt> attempts_;
};

}  // namespace

Plan plan(const Problem& problem, const Settings& settings) {
  validate(settings);
  const ThreadScope threads(settings.threads);
  return plan_only(problem, settings);
}

Result solve(const Problem& problem, const Settings& settings, const Callbacks& callbacks,
             const Start* start) {
  const Task task{problem, settings, callbacks};
  validate(settings);
  if (start != nullptr) require_start_shape(problem, start->solution);
  const ThreadScope threads(settings.threads);
  Verifier verifier(problem);
  Solver solver(task, verifier, start);
  try {
    // So short a wait is not felt, and lets a solve with no time at all still show its plan.
    constexpr double kGraceSeconds = 0.1;
    const StopScope scope([&] { return task.seconds() > kGraceSeconds && task.time_up(); });
    verifier.equilibrate();
    solver.search();
  } catch (const Stopped&) {
    // The referee still holds the best point, if there is one.
  }
  return solver.conclude();
}

}  // namespace bala
