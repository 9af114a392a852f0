#include "lib/generate/random.hpp"
#include "lib/presolve/presolver.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

int add_face_row(Problem& problem, double right_side) {
  problem.cost.push_back(right_side);
  return problem.variables.cones[0].size++;
}

/// Borders a planted block with rows and columns of Y that a constraint forces to zero. Most constraints
/// touch the border alone, and the cost couples it to the rest.
Planted planted_on_a_face(std::uint64_t seed) {
  constexpr int kKept = 6;
  constexpr int kOrder = 12;
  Planted planted = planted_sdpa({{kKept}, 8}, seed);
  Problem& problem = planted.problem;
  problem.constraints.matrix_orders = problem.sdpa_blocks = {kOrder};
  Random random(seed);
  const int exposing = add_face_row(problem, 0);
  for (int i = kKept; i < kOrder; ++i) {
    problem.lmis.push_back({exposing, 0, i, i, random.uniform(0.5, 2)});
    for (int j = 0; j < i; ++j) problem.lmis.push_back({kConstant, 0, i, j, 0.1 * random.normal()});
    for (int j = 0; j < 2; ++j) problem.lmis.push_back({add_face_row(problem, 0), 0, i, j, 1});
  }
  return planted;
}

}  // namespace

TEST_CASE("a block is reduced to its face, and multipliers are recovered for the original data") {
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    CAPTURE(seed);
    const Planted planted = planted_on_a_face(seed);
    const Presolver presolver(planted.problem, {.layout = Layout::Dual, .face_error = 1e-7});
    CHECK((presolver.face() == Face::Proper));
    CHECK(presolver.form().blocks.front().order == 6);
    CHECK(presolver.form().rows() == 8);
    CHECK(solved_objective(planted.problem, on_route(RouteKind::Auto)) ==
          doctest::Approx(planted.optimum).epsilon(1e-5));
  }
}

TEST_CASE("rows of a block that singular minors tie are merged, cold and warm") {
  constexpr int kOrder = 40;
  constexpr int kTied = 12;
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    CAPTURE(seed);
    Problem problem = graph_problem(Family::MaxCut, kOrder, seed);
    Random random(seed);
    std::vector<double> row(kTied);
    for (int i = 0; i < kTied; ++i) {
      row[i] = std::ldexp(random.below(2) == 0 ? 1 : -1, random.below(2));
      problem.cost[i] *= row[i] * row[i];
      for (int j = 0; j < i; ++j)
        problem.lmis.push_back({add_face_row(problem, 2 * row[i] * row[j]), 0, i, j, 1});
    }
    const Presolver presolver(problem, {.layout = Layout::Dual, .face_error = 1e-7});
    CHECK(presolver.form().blocks.front().order == kOrder - kTied + 1);
    CHECK(presolver.form().rows() == kOrder - kTied + 1);

    Callbacks callbacks;
    callbacks.on_note = [](const std::string& note) {
      CHECK(note.find("without facial") == std::string::npos);
    };
    const Result cold = solve(problem, on_route(RouteKind::Auto, 1e-4), callbacks);
    CHECK(to_string(cold.status) == "optimal");
    CHECK(solved_objective(problem, on_route(RouteKind::Auto), &cold.state) ==
          doctest::Approx(cold.errors.primal_objective).epsilon(1e-3));
  }
}

TEST_CASE("a problem that facial reduction proves weakly infeasible is never optimal") {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Problem problem = planted_on_a_face(seed).problem;
    problem.cost.back() = 1e-3;  // An entry of the border, whose diagonal is zero.
    const Result result = solve(problem, on_route(RouteKind::Auto));
    CHECK(to_string(result.status) != "optimal");
    CHECK((result.ray_error || result.message.find("weakly infeasible") != std::string::npos));
  }
}

}  // namespace bala::test
