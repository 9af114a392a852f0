#include <random>

#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

/// The least trace of a matrix that agrees with half the entries of R R', for a random R of this rank, and
/// stays above some of the others less 1. It has a second block, whose least trace is 1.
Problem half_seen_matrix(int order, int rank, unsigned seed, double& trace) {
  std::mt19937 random(seed);
  std::normal_distribution<> normal;
  SymmetricMatrix planted = SymmetricMatrix::factor(order, rank);
  for (double& value : planted.values) value = normal(random);
  Problem problem;
  problem.variables.matrix_orders = {order, 2};
  problem.weights = {{kConstant, 1, 0, 0, 1}, {kConstant, 1, 1, 1, 1}, {0, 1, 1, 0, 1}};
  problem.offset = {-1};
  problem.constraints.cones = {{ConeKind::Zero, 1}};
  trace = 1;
  for (int i = 0; i < order; ++i) {
    trace += planted.entry(i, i);
    problem.weights.push_back({kConstant, 0, i, i, 1});
    for (int j = 0; j < i; ++j) {
      const bool is_seen = random() % 2 == 0;
      if (!is_seen && random() % 8 != 0) continue;
      problem.weights.push_back({static_cast<int>(problem.offset.size()), 0, i, j, 0.5});
      problem.offset.push_back((is_seen ? 0 : 1) - planted.entry(i, j));
      problem.constraints.cones.push_back({is_seen ? ConeKind::Zero : ConeKind::Nonnegative, 1});
    }
  }
  return problem;
}

}  // namespace

TEST_CASE("conjugate gradients replace the Schur matrix where the solution has low rank") {
  Settings settings;
  settings.route = RouteKind::InteriorPoint;
  settings.layout = Layout::Primal;
  for (unsigned seed = 1; seed <= 2; ++seed) {
    CAPTURE(seed);
    double trace = 0;
    const Result result = solve(half_seen_matrix(120, static_cast<int>(seed), seed, trace), settings);
    CHECK((result.status == Status::Optimal));
    CHECK(result.route == "iterative");
    CHECK(result.errors.primal_objective == doctest::Approx(trace).epsilon(1e-5));
  }
}

TEST_CASE("where they cannot reach the tolerance, a factorisation still does") {
  Settings settings;
  settings.route = RouteKind::InteriorPoint;
  settings.layout = Layout::Primal;
  settings.tolerance = 1e-9;
  double trace = 0;
  const Problem problem = half_seen_matrix(80, 30, 1, trace);
  CHECK(plan(problem, settings).route == "iterative");
  const Result result = solve(problem, settings);
  CHECK((result.status == Status::Optimal));
  CHECK(result.errors.primal_objective < trace);  // Half the entries no longer determine R.
}

}  // namespace bala::test
