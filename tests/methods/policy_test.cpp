#include <cmath>

#include "lib/methods/bala/low_rank/balanced_penalty.hpp"
#include "lib/methods/forecast.hpp"
#include "lib/methods/stall_rule.hpp"
#include "lib/model/error.hpp"
#include "tests/paper/recorded_run.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/structured.hpp"

namespace bala::test {

TEST_CASE("trials get more time only for more digits than the default") {
  for (const double tolerance : {10.0, 1.0, 1e-3, 1e-6})
    CHECK(accuracy_factor(tolerance) == doctest::Approx(1));
  CHECK(accuracy_factor(1e-9) == doctest::Approx(2.25));
  CHECK(accuracy_factor(1e-12) == doctest::Approx(4));
}

TEST_CASE("BALA lowers rho for a small infeasibility only if that is not what makes the gap") {
  const Descent::Report easy{.steps = 5, .budget = 20, .excess = 0.5};
  Step step{{.primal_error = 1e-9, .dual_error = 1e-9, .gap_error = 1e-4, .error = 1e-4}, true};
  CHECK(BalancedPenalty(easy, 1, 1).next(1, step, {}) < 1);
  step.priced_error = step.gap_error;
  CHECK(BalancedPenalty(easy, 1, 1).next(1, step, {}) > 1);
}

TEST_CASE("a forecast extends a steady rate, and sees no end to a plateau") {
  Forecast steady;
  Forecast flat;
  for (int step = 1; step <= 10; ++step) {
    steady.record(1, std::pow(10, -0.2 * step));
    flat.record(1, 0.1 + 0.01 * (step % 2));
  }
  CHECK(steady.remaining(1e-6) == doctest::Approx(20));
  CHECK(steady.remaining(0.5) == 0);
  CHECK(!steady.overruns(20, 1e-6));
  CHECK(steady.overruns(5, 1e-6));
  CHECK(std::isinf(flat.remaining(1e-6)));
  CHECK(flat.overruns(20, 1e-6));
  CHECK(!flat.overruns(100, 1e-6));
  CHECK(!flat.overruns(20, 5e-2));
}

TEST_CASE("a real fall in any measure above its floor is progress") {
  const auto steps_to_stall = [](double ratio, double floor) {
    StallRule rule;
    int steps = 0;
    for (; !rule.is_over({6}, 1e-6) && steps < 30; ++steps)
      rule.record(1, 1, std::array{StallRule::Measure{1}, StallRule::Measure{std::pow(ratio, steps), floor}});
    return steps;
  };
  CHECK(steps_to_stall(0.5, 0) == 30);
  CHECK(steps_to_stall(0.99, 0) == 7);
  CHECK(steps_to_stall(0.5, 0.1) == 11);
}

TEST_CASE("a budget that shrinks with the error ends a slow run sooner, but only near the target") {
  const auto steps_until_over = [](double error, bool shrinks) {
    StallRule rule(400);
    if (shrinks) rule.shrink_budget_with_error();
    int steps = 0;
    for (; steps == 0 || !rule.is_over({}, 1e-6); ++steps) rule.record(1, error);
    return steps;
  };
  CHECK(steps_until_over(1, true) == steps_until_over(1, false));
  CHECK(3 * steps_until_over(1e-5, true) < steps_until_over(1e-5, false));
}

TEST_CASE("a run on a low plateau gets its whole budget, and no more") {
  StallRule rule(20);
  for (int step = 0; step < 10; ++step) rule.record(1, 1e-3);
  CHECK(rule.is_over({}, 1e-6));
  CHECK(!rule.is_over({.plateau_error = 1e-2}, 1e-6));
}

TEST_CASE("each method reports under its own name, with its own quantities, and stops at the step asked") {
  const Problem cut = graph_problem(Family::MaxCut, 200, 1);
  const Problem theta = graph_problem(Family::Theta, 50, 1);
  const Problem rotations = planted_rotations(80, 3, 4, 1).problem;
  Settings cgal;
  cgal.method = Method::Cgal;
  for (auto [problem, settings, expected] :
       {std::tuple{&theta, on_route(RouteKind::InteriorPoint), Algorithm::InteriorPoint},
        {&theta, on_route(RouteKind::Projection), Algorithm::Admm},
        {&theta, on_route(RouteKind::LowRank), Algorithm::Bala},
        {&cut, on_route(RouteKind::LowRank), Algorithm::Mixing},
        {&rotations, on_route(RouteKind::LowRank, 1e-18), Algorithm::Staircase},
        {&cut, cgal, Algorithm::Cgal}}) {
    const Algorithm algorithm = expected;  // Clang 14 cannot capture a binding.
    CAPTURE(to_string(algorithm));
    settings.max_iterations = 7;
    const RecordedRun run = record_run(*problem, settings);
    CHECK(run.result.iterations == 7);
    CHECK(run.result.algorithm == algorithm);
    CHECK((run.result.descent_steps > 0) == (algorithm == Algorithm::Bala));
    for (const Progress& step : run.log) {
      CHECK(step.algorithm == algorithm);
      CHECK(step.descent.has_value() == (algorithm == Algorithm::Bala));
      CHECK(std::isfinite(step.rho) == (algorithm == Algorithm::Bala || algorithm == Algorithm::Cgal));
      CHECK(std::isfinite(step.mu) == (algorithm == Algorithm::InteriorPoint));
    }
  }
}

TEST_CASE("an option takes effect or is refused") {
  const Problem theta = graph_problem(Family::Theta, 20, 1);
  const Problem linear = planted_sdpa({{-30}, 10, 2, 4}, 1).problem;
  Settings penalized;
  penalized.rho = 3;
  const RecordedRun run = record_run(theta, penalized);
  CHECK(run.result.status == Status::Optimal);
  CHECK(run.log.front().rho == 3);
  CHECK_THROWS_AS(solve(linear, penalized), InputError);
  CHECK_THROWS_AS(solve(linear, on_route(RouteKind::LowRank)), InputError);
  penalized.route = RouteKind::InteriorPoint;
  CHECK_THROWS_AS(solve(theta, penalized), InputError);
  Settings vectors;
  vectors.past_vectors = 3;
  CHECK_THROWS_AS(solve(theta, vectors), InputError);
}

TEST_CASE("each kind of problem starts on its own route") {
  const auto first = [](const Problem& problem) { return plan(problem, {}).route; };
  CHECK(first(graph_problem(Family::MaxCut, 20, 1)) == "interior-point");
  CHECK(first(graph_problem(Family::MaxCut, 500, 1)) == "low-rank");
  CHECK(first(graph_problem(Family::Completion, 200, 1)) == "low-rank");
  CHECK(first(planted_rotations(300, 3, 299, 1).problem) == "synchronization");
  CHECK(first(planted_band(1000, 3, 1500, 2, 1).problem) == "chordal");
}

TEST_CASE("a problem with very many constraints is solved by a first-order method") {
  const Problem problem = generate({.family = Family::Theta, .size = 150, .degree = 70}).problem;
  const Algorithm algorithm = solved(problem, on_route(RouteKind::Auto)).algorithm;
  CHECK((algorithm == Algorithm::Bala || algorithm == Algorithm::Admm));
}

TEST_CASE("a moment relaxation has the same optimum when ADMM may hand over to BALA") {
  // The second is large enough for tracked projections.
  for (const Problem& problem : {graph_problem(Family::Bqp, 14, 1), graph_problem(Family::Sphere, 22, 1)}) {
    REQUIRE(plan(problem, {}).route == "projection");
    CHECK(solved_objective(problem, on_route(RouteKind::Auto)) ==
          doctest::Approx(solved_objective(problem, on_route(RouteKind::LowRank))).epsilon(1e-5));
  }
}

}  // namespace bala::test
