#include "lib/solve.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lib/linalg/eigen.hpp"
#include "lib/linalg/machine.hpp"
#include "lib/original_referee.hpp"
#include "lib/preparation.hpp"
#include "lib/verify/verify.hpp"

namespace bala {
namespace {

/// An eigenvalue counts towards a rank if it is above this share of the largest on its side of the problem.
constexpr double kRankCutoff = 1e-5;

/// Enters the start as an answer, so that the result is no worse.
void submit_start(Start start, OriginalReferee& referee, bool hurried) {
  for (Point* point : {&start.solution.primal, &start.solution.dual}) {
    for (SymmetricMatrix& matrix : point->matrices) {
      if (!matrix.factored) matrix = principal_factor(matrix);
    }
  }
  referee.submit(std::move(start), "start", hurried);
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

/// -g(y) in the file's terms, from the verified violation of the slack.
double certified_bound(const Errors& errors, const Units& units, double trace_bound) {
  const double violation = errors.dimacs[units.dual_layout ? 3 : 1] / units.slack_weight;
  const double objective = units.dual_layout ? errors.primal_objective : errors.dual_objective;
  return objective - units.objective_scale * trace_bound * violation;
}

/// Presolve can leave nothing to iterate on, or a proof that there is no solution.
void try_without_iterating(const Builder& builder, OriginalReferee& referee) {
  if (const auto& ray = builder.presolve_ray()) referee.submit_ray(ray->solution, ray->status, kRayTolerance);
  if (!referee.settled() && builder.form().rows() == 0)
    referee.submit(zero_iterate(builder.form()), {"presolve"}, false);
}

}  // namespace

Plan plan(const Problem& problem, const Settings& settings) {
  validate(settings);
  const ThreadScope threads(settings.threads);
  return plan_only(problem, settings);
}

Result solve(const Problem& problem, const Settings& settings, const Callbacks& callbacks,
             const Start* start) {
  const auto started = Monitor::Clock::now();
  validate(settings);
  const ThreadScope threads(settings.threads);
  Preparation prepared(problem, settings, callbacks, start);
  const Builder& builder = *prepared.builder;
  const StandardForm& form = builder.form();
  const Plan& plan = prepared.plan;
  const std::optional<Errors>& start_errors = prepared.start_errors;

  OriginalReferee referee(problem, builder, settings.tolerance, callbacks, std::move(prepared.orderings));
  Monitor monitor(form, settings, callbacks, referee, started);
  monitor.trace_bound = plan.trace_bound;
  if (!settings.as_printed()) monitor.trace_multipliers = builder.trace_multipliers();

  const bool start_may_do = start_errors && start_errors->worst() <= settings.tolerance;
  if (start_may_do) submit_start(*start, referee, false);
  if (!referee.settled()) try_without_iterating(builder, referee);
  if (!referee.settled() && (form.scalars() > 0 || !form.blocks.empty()) && !monitor.must_stop()) {
    prepared.routes->run(
        {form, settings, monitor, prepared.reduced_start, start != nullptr ? start->resume : Resume()});
  }
  if (start_errors && !start_may_do && !referee.settled())
    submit_start(*start, referee, monitor.is_hurried());
  if (!monitor.stop_reason()) referee.fall_back_on_ray();
  if (!referee.has_point()) referee.submit(zero_iterate(form), {"start"}, monitor.is_hurried());

  Result result = referee.take();
  if (result.route.empty()) result.route = monitor.iterations() > 0 ? plan.route : "presolve";
  if (result.status == Status::Inaccurate) result.status = monitor.stop_reason().value_or(Status::Inaccurate);
  if (result.status == Status::Inaccurate) {
    result.message =
        fmt::format("no further progress was possible; the worst error is {:.1e}", result.errors.worst());
  }
  result.start_errors = start_errors;
  result.iterations = monitor.iterations();
  result.descent_steps = monitor.descent_steps();
  result.trace_bound = monitor.trace_bound;
  if (!result.ray_error && result.trace_bound.origin == TraceOrigin::Implied) {
    result.certified_bound = certified_bound(result.errors, form.units, result.trace_bound.value);
  }
  append_ranks(result.state.solution.primal, result.ranks);
  append_ranks(result.state.solution.dual, result.ranks);
  result.seconds = monitor.seconds();
  return result;
}

}  // namespace bala
