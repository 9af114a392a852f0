#pragma once

#include <doctest/doctest.h>

#include <cstdint>

#include "lib/driver/solve.hpp"
#include "lib/generate/generate.hpp"
#include "lib/verify/verify.hpp"

namespace bala::test {

inline Settings on_route(RouteKind route, double tolerance = 1e-6) {
  Settings settings;
  settings.route = route;
  settings.tolerance = tolerance;
  settings.threads = 1;
  return settings;
}

/// Checks that the solve is optimal, by errors that are measured afresh.
inline Result solved(const Problem& problem, const Settings& settings, const Start* start = nullptr) {
  Result result = solve(problem, settings, {}, start);
  CHECK(to_string(result.status) == "optimal");
  CHECK(measure_errors(problem, result.state.solution, settings.tolerance).worst() <= settings.tolerance);
  return result;
}

inline double solved_objective(const Problem& problem, const Settings& settings,
                               const Start* start = nullptr) {
  return solved(problem, settings, start).errors.primal_objective;
}

inline Problem graph_problem(Family family, int size, std::uint64_t seed) {
  return generate({.family = family, .size = size, .seed = seed}).problem;
}

}  // namespace bala::test
