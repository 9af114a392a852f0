#include "tests/support/solving.hpp"

namespace bala::test {

TEST_CASE("a second-order cone beside a large block stays on the low-rank route") {
  for (const bool binds : {false, true}) {
    CAPTURE(binds);
    Problem problem = graph_problem(Family::MaxCut, 150, 1);
    problem.sdpa_blocks.clear();
    problem.constraints.cones = {{ConeKind::SecondOrder, 3}};
    problem.offset = {binds ? 0.5 : 100, -9, -9};  // This bounds the distance of (x_0, x_1) from (9, 9).
    problem.linear = {{1, 0, 1}, {2, 1, 1}};
    const Result result = solved(problem, on_route(RouteKind::LowRank));
    CHECK(result.route == "low-rank");
    CHECK(result.errors.primal_objective ==
          doctest::Approx(solved_objective(problem, on_route(RouteKind::InteriorPoint))).epsilon(1e-5));
  }
}

}  // namespace bala::test
