#include <cmath>

#include "lib/engine/forecast.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/structured.hpp"

namespace bala::test {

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
