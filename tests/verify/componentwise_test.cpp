#include <doctest/doctest.h>

#include <cmath>

#include "lib/generate/random.hpp"
#include "lib/verify/verify.hpp"
#include "tests/support/additions.hpp"
#include "tests/support/planted.hpp"

namespace bala::test {
namespace {

constexpr double kTolerance = 1e-6;

bool is_accepted(const Problem& problem, const Solution& solution) {
  return measure_errors(problem, solution, kTolerance).worst() <= kTolerance;
}

/// Shakes one half or both by 1e-8 to 1e-3, so that many points lie at the edge of acceptance.
Solution shaken(Solution solution, Random& random, std::uint64_t halves) {
  const double size = std::pow(10, random.uniform(-8, -3));
  const auto shake = [&](Point& point) {
    for (double& value : point.scalars) value += size * random.normal();
    for (SymmetricMatrix& matrix : point.matrices) {
      for (double& value : matrix.values) value += size * random.normal();
    }
  };
  if (halves % 3 != 0) shake(solution.primal);
  if (halves % 3 != 1) shake(solution.dual);
  return solution;
}

void add_something_large(int kind, Random& random, Problem& problem, Solution& solution) {
  const double size = std::round(std::pow(10, random.uniform(3, 20)));
  if (kind == 0) add_idle_bound(problem, solution, 0, size);
  if (kind == 1) add_unrelated_row(problem, solution, size);
  if (kind == 2) add_penalty(problem, solution, 0, size);
  if (kind == 3) problem.constant += size;
}

}  // namespace

TEST_CASE("no idle bound, unrelated row, penalty or constant gets a rejected point accepted") {
  int rejected = 0;
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    Random random(seed);
    ModelShape shape = shape_for_seed(seed);
    shape.sense = Sense::Minimize;
    Planted planted = seed % 5 == 0 ? planted_sdpa({{6, -4}, 8}, seed) : planted_model(shape, seed);
    planted.problem.constant = 0;
    const Solution point = shaken(planted.solution, random, seed);
    const bool accepted = is_accepted(planted.problem, point);
    rejected += accepted ? 0 : 1;
    for (int kind = 0; kind < 4; ++kind) {
      INFO("seed ", seed, ", addition ", kind);
      Problem problem = planted.problem;
      Solution solution = accepted ? planted.solution : point;
      add_something_large(kind, random, problem, solution);
      CHECK(is_accepted(problem, solution) == accepted);
    }
  }
  CHECK(rejected > 100);
  CHECK(rejected < 380);
}

TEST_CASE("an infeasible LMI is violated by its own size beside a bound of any size") {
  for (const double far : {1e3, 1e20}) {
    for (const double x : {0.0, 1.0, far / 3}) {
      Problem problem;  // [x 1; 1 -x]
      problem.variables.cones = {{ConeKind::Free, 1}};
      problem.constraints.matrix_orders = {2};
      problem.cost = {0};
      problem.lmis = {{0, 0, 0, 0, 1}, {0, 0, 1, 1, -1}, {kConstant, 0, 1, 0, 1}};
      Solution solution{{{x}, {}}, zero_point(problem.constraints)};
      add_idle_bound(problem, solution, 0, far);
      CHECK(measure_errors(problem, solution, kTolerance).componentwise >= 0.5);
    }
  }
}

TEST_CASE("one small index of a large LMI is judged by its own terms") {
  constexpr int kOrder = 200;
  Problem problem;  // A tridiagonal matrix, whose last diagonal entry is x - 1e-9 and stands alone.
  problem.variables.cones = {{ConeKind::Free, 1}};
  problem.constraints.matrix_orders = {kOrder};
  problem.cost = {0};
  problem.lmis = {{0, 0, kOrder - 1, kOrder - 1, 1}, {kConstant, 0, kOrder - 1, kOrder - 1, -1e-9}};
  for (int i = 0; i < kOrder - 1; ++i) problem.lmis.push_back({kConstant, 0, i, i, 3});
  for (int i = 1; i < kOrder - 1; ++i) problem.lmis.push_back({kConstant, 0, i, i - 1, 1});
  CHECK(is_accepted(problem, {{{2e-9}, {}}, zero_point(problem.constraints)}));
  CHECK_FALSE(is_accepted(problem, {{{0}, {}}, zero_point(problem.constraints)}));
}

}  // namespace bala::test
