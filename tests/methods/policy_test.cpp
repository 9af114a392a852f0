#include <cmath>

#include "lib/methods/bala/low_rank/patience.hpp"
#include "lib/methods/forecast.hpp"
#include "lib/methods/interior_point/stall_detector.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/structured.hpp"

namespace bala::test {

TEST_CASE("trials get more time only for more digits than the default") {
  for (const double tolerance : {10.0, 1.0, 1e-3, 1e-6})
    CHECK(accuracy_factor(tolerance) == doctest::Approx(1));
  CHECK(accuracy_factor(1e-9) == doctest::Approx(2.25));
  CHECK(accuracy_factor(1e-12) == doctest::Approx(4));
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

TEST_CASE("a distrusted factor needs smaller errors to be handed on, the more often it was widened") {
  for (const double distrust : {1.0, 3.0}) {
    Patience patience(1, 30, 1e-6);
    patience.distrust(distrust);
    patience.record(1e-2);
    CHECK(!patience.has_useful_point());
    patience.record(2e-4);
    CHECK(patience.has_useful_point());
    patience.widen();
    CHECK(patience.has_useful_point() == (distrust == 1));
    patience.record(1e-5);
    CHECK(patience.has_useful_point());
  }
}

TEST_CASE("falling products are progress only while they account for the gap, or a residual is worse") {
  const auto steps_to_stall = [](double residual, double gap) {
    StallDetector detector(6);
    int steps = 0;
    for (; !detector.is_stalled() && steps < 20; ++steps) {
      const Step errors{.primal_error = residual, .gap_error = gap, .error = std::max(residual, gap)};
      detector.record({errors, std::ldexp(1e-3, -steps)}, 1e-12);
    }
    return steps;
  };
  CHECK(steps_to_stall(1e-7, 1e-3) == 8);
  CHECK(steps_to_stall(1e-2, 1e-3) == 20);
}

TEST_CASE("each kind of problem starts on its own route") {
  const auto first = [](const Problem& problem) { return plan(problem, {}).route; };
  CHECK(first(graph_problem(Family::MaxCut, 20, 1)) == "whole");
  CHECK(first(graph_problem(Family::MaxCut, 500, 1)) == "low-rank");
  CHECK(first(graph_problem(Family::Completion, 200, 1)) == "low-rank");
  CHECK(first(planted_rotations(300, 3, 299, 1).problem) == "synchronization");
  CHECK(first(planted_band(1000, 3, 1500, 2, 1).problem) == "chordal");
}

TEST_CASE("a problem with very many constraints ends on the projection route") {
  const Problem problem = generate({.family = Family::Theta, .size = 150, .degree = 70}).problem;
  CHECK(solved(problem, on_route(RouteKind::Auto)).route == "projection");
}

}  // namespace bala::test
