#include "lib/driver/solve.hpp"

#include <algorithm>

#include "lib/driver/status.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"
#include "lib/platform/stop.hpp"
#include "lib/verify/margin.hpp"

namespace bala {
namespace {

/// An eigenvalue counts towards a rank if it is above this share of the largest on its side of the problem.
constexpr double kRankCutoff = 1e-5;

/// Once time is up, ranks are counted only if that takes fewer multiplications than this.
constexpr double kHurriedRankWork = 2e9;

/// Once time is up, a problem with more entries than this is not gone through again for a bound.
constexpr double kMostHurriedEntries = 2e6;

/// A witness is confirmed by witnesses of its own, but only so deep: each could fail in units of its own for
/// ever.
constexpr int kDeepestWitness = 4;

void require_route_for_factors(const Problem& problem, const Settings& settings) {
  const bool allowed = !settings.as_printed() && settings.layout != Layout::Dual &&
                       (settings.route == RouteKind::Auto || settings.route == RouteKind::LowRank);
  if (problem.weight_factors.empty() || (allowed && has_symmetric_cones(problem))) return;
  throw InputError(
      "the factored coefficients are too large to multiply out, so they need the low-rank route in the "
      "primal "
      "layout, with the automatic bundle and no exponential or power cone");
}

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

/// The multipliers that imply a trace bound lead y into its cones, from wherever it is.
void add_certified_bound(const Problem& problem, const Reformulation& first, const Verdict& verdict,
                         Result& result) {
  const Presolver& presolver = first.presolver();
  Iterate inward = zero_iterate(presolver.form());
  add_scaled(-1, presolver.trace_multipliers(), inward.y);
  const bool primal = presolver.layout() == Layout::Dual;
  const Solution& solution = verdict.state.solution;
  // The bound is a double, and is proved for the high parts.
  const Measurement measured =
      is_extended(solution) ? Verifier(problem).measure(rounded(solution), kDecimalTolerance, Effort::Quick)
                            : verdict.measured;
  result.certified_bound =
      proved_bound(problem, solution, first.restore(std::move(inward), Mapping::Ray), primal, measured);
  result.bound_side = primal == (problem.sense == Sense::Minimize) ? BoundSide::Upper : BoundSide::Lower;
}

void add_engine_facts(const Problem& problem, const Search& search, const Verdict& verdict, Result& result) {
  const Attempt& first = search.attempts().front();
  const Monitor& last = search.attempts().back().monitor();
  result.iterations = last.iterations();
  result.descent_steps = last.descent_steps();
  result.trace_bound = first.monitor().trace_bound;
  if (verdict.ray_error) {
    result.route = result.iterations > 0 ? last.origin().route : "presolve";
    result.algorithm = result.iterations > 0 ? last.origin().algorithm : Algorithm::Presolve;
    return;
  }
  const Presolver& presolver = first.reformulation().presolver();
  const bool affordable = !search.is_hurried() || presolver.form().entries() <= kMostHurriedEntries;
  if (affordable && problem.weight_factors.empty() && !presolver.trace_multipliers().empty())
    add_certified_bound(problem, first.reformulation(), verdict, result);
}

Result solve_task(const Task& task, const Start* start) {
  Verifier verifier(task.problem);
  Search search(task, verifier, start);
  try {
    // So short a wait is not felt, and lets a solve with no time at all still show its plan.
    constexpr double kGraceSeconds = 0.1;
    const StopScope scope([&] { return task.seconds() > kGraceSeconds && task.time_up(); });
    verifier.equilibrate();
    search.run();
  } catch (const Stopped&) {
    // The incumbent still holds the best point, if there is one.
  }
  search.finish();
  Result result;
  set_status(task, search, result);
  Verdict verdict = search.take_verdict();
  result.errors = verdict.measured.errors;
  result.ray_error = verdict.ray_error;
  result.start_errors = search.start_errors();
  result.route = verdict.from.route;
  result.algorithm = verdict.from.algorithm;
  if (!search.attempts().empty()) add_engine_facts(task.problem, search, verdict, result);
  result.ranks = ranks_of(verdict.state.solution, search.is_hurried());
  result.state = std::move(verdict.state);
  result.seconds = task.seconds();
  return result;
}

}  // namespace

Result solve_auxiliary(const Task& task, const Problem& problem, double tolerance, Role role) {
  Settings settings;
  settings.tolerance = tolerance;
  settings.time_limit = task.settings.time_limit;
  Callbacks silent;
  silent.interrupted = task.callbacks.interrupted;
  const int depth = task.depth + 1;
  Result result = solve_task(
      {problem, settings, silent, task.started, depth < kDeepestWitness ? role : Role::Probe, depth},
      nullptr);
  if (task.time_up()) throw Stopped();
  return result;
}

Plan plan(const Problem& problem, const Settings& settings) {
  validate(settings);
  const ThreadScope threads(settings.threads);
  Verifier verifier(problem);
  verifier.equilibrate();
  Recipes recipes(verifier, settings);
  const Reformulation reformulation(problem, recipes.first());
  const Presolver& presolver = reformulation.presolver();
  Routes routes(presolver.form(), settings, presolver.trace_bound().origin);
  Plan result = make_plan(reformulation, routes, settings);
  result.route_costs = routes.costs();
  return result;
}

Result solve(const Problem& problem, const Settings& settings, const Callbacks& callbacks,
             const Start* start) {
  const Task task{problem, settings, callbacks};
  validate(settings);
  require_route_for_factors(problem, settings);
  require_reachable(problem, settings.tolerance);
  if (start != nullptr) require_start_shape(problem, start->solution);
  const ThreadScope threads(settings.threads);
  return solve_task(task, start);
}

}  // namespace bala
