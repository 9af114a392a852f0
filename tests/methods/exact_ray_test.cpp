#include "lib/generate/random.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

/// Each F_k has trace zero, and F_0 is a diagonal of about `margin`. If that is positive, the LMI is
/// infeasible, with the identity as a ray. Otherwise x = 0 is strictly feasible.
Problem traceless_lmi(int order, int variables, double margin, std::uint64_t seed) {
  Random random(seed);
  Problem problem;
  problem.variables.cones = {{ConeKind::Free, variables}};
  problem.constraints.matrix_orders = {order};
  for (int k = 0; k < variables; ++k) {
    problem.cost.push_back(random.normal());
    double trace = 0;
    for (int i = 0; i < order; ++i) {
      for (int j = 0; j < i; ++j) problem.lmis.push_back({k, 0, i, j, random.normal()});
      problem.lmis.push_back({k, 0, i, i, i + 1 < order ? random.normal() : -trace});
      trace += problem.lmis.back().value;
    }
  }
  for (int i = 0; i < order; ++i)
    problem.lmis.push_back({kConstant, 0, i, i, -margin * random.uniform(1, 2)});
  return problem;
}

}  // namespace

TEST_CASE("a strictly infeasible LMI gets an exact ray ") {
  for (std::uint64_t seed = 1; seed <= 8; ++seed) {
    CAPTURE(seed);
    const Problem problem = traceless_lmi(8 + 3 * static_cast<int>(seed), 10, 1, seed);
    const Result result = solve(problem, on_route(RouteKind::InteriorPoint));
    CHECK(to_string(result.status) == "primal_infeasible");
    CHECK(measure_ray(problem, result.state.solution, result.status) < 1e-13);
  }
}

TEST_CASE("the same LMI with a thin interior is solved") {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    CAPTURE(seed);
    const double wide = solved_objective(traceless_lmi(12, 10, -1, seed), on_route(RouteKind::Auto, 1e-9));
    CHECK(solved_objective(traceless_lmi(12, 10, -1e-3, seed), on_route(RouteKind::Auto, 1e-9)) / wide ==
          doctest::Approx(1e-3).epsilon(1e-7));
  }
}

}  // namespace bala::test
