#include "tests/support/solving.hpp"
#include "tests/support/structured.hpp"

namespace bala::test {

TEST_CASE("identity blocks of any order are synchronized, cold and warm") {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    const int frame = 2 + static_cast<int>(seed % 3);
    const Planted planted = planted_rotations(80, frame, seed < 3 ? 4 : 79, seed);
    const Result cold = solved(planted.problem, on_route(RouteKind::LowRank));
    CHECK(cold.route == "synchronization");
    CHECK(cold.ranks.front() == frame);
    CHECK(solved_objective(planted.problem, on_route(RouteKind::LowRank, 1e-10), &cold.state) ==
          doctest::Approx(planted.optimum).epsilon(1e-9));
  }
}

TEST_CASE("the staircase widens a factor that cannot hold the optimum") {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    CAPTURE(seed);
    Problem problem = planted_rotations(40, 3, 39, seed).problem;
    for (MatrixEntry& entry : problem.lmis) {
      if (entry.scalar == kConstant) entry.value = std::sin(entry.i * entry.j + static_cast<double>(seed));
    }
    const Result result = solved(problem, on_route(RouteKind::LowRank));
    CHECK(result.ranks.front() > 3);
    CHECK(result.errors.primal_objective ==
          doctest::Approx(solved_objective(problem, on_route(RouteKind::InteriorPoint))).epsilon(1e-5));
  }
}

TEST_CASE("a unit diagonal leaves the mixing method only on a long, thin graph") {
  const Planted ring = planted_rotations(2000, 1, 0, 1);
  const Result result = solved(ring.problem, on_route(RouteKind::Auto));
  CHECK(result.route != "low-rank");
  CHECK(result.errors.primal_objective == doctest::Approx(ring.optimum).epsilon(1e-5));
  CHECK(plan(graph_problem(Family::MaxCut, 2000, 1), {}).route == "low-rank");
}

}  // namespace bala::test
