#include <sys/resource.h>

#include <algorithm>

#include "lib/methods/interior_point/chordal/chordal_route.hpp"
#include "tests/methods/engine_rig.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/structured.hpp"

namespace bala::test {
namespace {

bool plan_mentions(const Plan& chosen, const std::string& part) {
  return std::ranges::any_of(chosen.route_notes,
                             [&](const std::string& note) { return note.find(part) != std::string::npos; });
}

/// Local constraints suit conversion, and a few global ones suit completion.
Planted band_for(bool conversion, std::uint64_t seed) {
  const int width = 2 + static_cast<int>(seed % 3);
  return conversion ? planted_band(200, width, 150, 2, seed) : planted_band(350, 10 + width, 4, 350, seed);
}

}  // namespace

TEST_CASE("a planted band has the same optimum, and valid multipliers, with and without decomposition") {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    const bool conversion = seed % 2 == 0;
    const Planted planted = band_for(conversion, seed);
    Settings settings = on_route(RouteKind::InteriorPoint, 1e-7);
    CHECK(plan_mentions(plan(planted.problem, settings), conversion ? "conversion" : "completion"));
    for (const bool whole : {false, true}) {
      settings.no_chordal = whole;
      const Result result = solved(planted.problem, settings);
      CHECK(result.route.starts_with(whole ? "interior-point" : "chordal"));
      CHECK(result.errors.primal_objective == doctest::Approx(planted.optimum).epsilon(1e-5));
      if (!whole) CHECK(result.state.solution.dual.matrices.front().columns < 150);
    }
  }
}

TEST_CASE("a warm start maps through the cliques") {
  for (const bool conversion : {true, false}) {
    CAPTURE(conversion);
    const Planted planted = band_for(conversion, 1);
    const Settings settings = on_route(RouteKind::InteriorPoint, 1e-7);
    const Start rough = solved(planted.problem, on_route(RouteKind::InteriorPoint, 1e-4)).state;
    const Result warm = solved(planted.problem, settings, &rough);
    CHECK(warm.route.starts_with("chordal"));
    CHECK(warm.errors.primal_objective == doctest::Approx(planted.optimum).epsilon(1e-5));
    CHECK(warm.iterations < solved(planted.problem, settings).iterations);
  }
}

TEST_CASE("a route whose only plan proves too large for memory can still give its cost and its notes") {
  const Planted planted = planted_band(1500, 2, 1000, 2, 1);
  const Settings settings;
  EngineRig<> rig(planted.problem, settings);
  rlimit before{};
  getrlimit(RLIMIT_RSS, &before);
  const auto limit_memory = [&](rlim_t bytes) {
    const rlimit limit{bytes, before.rlim_max};
    setrlimit(RLIMIT_RSS, &limit);
  };
  limit_memory(30'000'000);  // Too little for completion, which holds two dense matrices.
  const std::unique_ptr<Route> route = make_chordal_route({rig.form(), settings, TraceOrigin::Guessed});
  limit_memory(1000);
  Iterate last;
  if (route) CHECK(route->run(rig.context(), last) == Outcome::Declined);
  limit_memory(before.rlim_cur);
  REQUIRE(route);
  CHECK(route->cost().bytes > 1000);
  CHECK(route->describe().back().starts_with("conversion"));
  CHECK(!route->extended_cost());
}

TEST_CASE("a ray maps through the cliques") {
  for (const bool conversion : {true, false}) {
    CAPTURE(conversion);
    Problem problem = band_for(conversion, 2).problem;
    problem.cost[1] = 1e3 * problem.cost[0];  // More than any Y of this trace can give.
    const Result result = solve(problem, on_route(RouteKind::InteriorPoint));
    CHECK(to_string(result.status) == "dual_infeasible");
    CHECK(result.ray_error.value_or(1) < 1e-8);
  }
}

}  // namespace bala::test
