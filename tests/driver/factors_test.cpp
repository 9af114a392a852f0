// Coefficients that are held as factors, against the same ones multiplied out.

#include "lib/model/factors.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "lib/linalg/noise.hpp"
#include "lib/verify/matrix_deficit.hpp"
#include "tests/support/problem_text.hpp"
#include "tests/support/samples.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

constexpr int kOrder = 12;

SymmetricMatrix random_factor(int columns, Noise& noise) {
  SymmetricMatrix factor = SymmetricMatrix::factor(kOrder, columns);
  noise.fill(factor.values);
  return factor;
}

/// A unit trace, and rows that each have an entry and a factor: an equality, an inequality and a free one.
/// The cost is `scale` times an entry and two factors of opposite signs. X = I / kOrder is feasible.
Problem factored_problem(Sense sense, double scale, Noise& noise) {
  Problem problem{.sense = sense,
                  .constant = 0,
                  .variables = {{}, {kOrder}},
                  .constraints = {{{ConeKind::Zero, 2}, {ConeKind::Nonpositive, 1}, {ConeKind::Free, 1}}, {}},
                  .cost = {},
                  .offset = {-1},
                  .linear = {},
                  .weights = {{kConstant, 0, 3, 1, scale}},
                  .lmis = {},
                  .sdpa_blocks = {}};
  for (int i = 0; i < kOrder; ++i) problem.weights.push_back({0, 0, i, i, 1});
  for (const double sign : {1, -1})
    problem.weight_factors.push_back({kConstant, 0, sign * scale, random_factor(2, noise)});
  for (int row = 1; row < 4; ++row) {
    problem.weights.push_back({row, 0, row, 0, 1});
    problem.weight_factors.push_back({row, 0, 0.5 * row, random_factor(row, noise)});
    double squares = 0;
    for (const double value : problem.weight_factors.back().factor.values) squares += value * value;
    problem.offset.push_back(-0.5 * row * squares / kOrder);
  }
  return problem;
}

Problem expanded(Problem problem) {
  expand_factors(problem, HUGE_VAL);
  REQUIRE(problem.weight_factors.empty());
  return problem;
}

TEST_CASE("a problem with factors has the optimum of its expansion, under either sense and in any units") {
  Noise noise;
  for (const Sense sense : {Sense::Minimize, Sense::Maximize}) {
    for (const double scale : {1.0, 1e-9, 1e7}) {
      CAPTURE(scale);
      const Problem problem = factored_problem(sense, scale, noise);
      const Result result = solved(problem, on_route(RouteKind::Auto));
      CHECK(result.route == "low-rank");
      CHECK(measure_errors(expanded(problem), result.state.solution, 1e-5).worst() <= 1e-5);
      const double optimum = solved_objective(expanded(problem), on_route(RouteKind::InteriorPoint, 1e-9));
      CHECK(result.errors.primal_objective / scale == doctest::Approx(optimum / scale).epsilon(1e-4));
    }
  }
}

TEST_CASE("the verifier finds the same objectives and violations in factors as in their products") {
  Noise noise;
  for (const Sense sense : {Sense::Minimize, Sense::Maximize}) {
    const Problem problem = factored_problem(sense, 1, noise);
    const Solution point{{{}, {random_factor(3, noise)}}, {{noise(), noise(), 0, 0}, {}}};
    const Errors held = measure_errors(problem, point, 1e-6);
    const Errors formed = measure_errors(expanded(problem), point, 1e-6);
    CHECK(held.primal_objective == doctest::Approx(formed.primal_objective));
    for (const int k : {2, 3, 4, 5}) CHECK(held.dimacs[k] == doctest::Approx(formed.dimacs[k]));
    // The denominators differ, since each factored term of the cost counts alone.
    CHECK(held.dimacs[1] == doctest::Approx(formed.dimacs[1]).epsilon(0.5).scale(0));
  }
}

TEST_CASE("Lanczos decides the sign of a slack beside a huge term of rank one") {
  // The diagonal is positive but for its first entry, which only a heavy term near that axis makes up for.
  constexpr int kLarge = 400;
  const auto deficit_with = [](double weight, double leak) {
    SlackMatrix matrix;
    matrix.order = kLarge;
    for (int i = 0; i < kLarge; ++i) {
      matrix.columns.push_back(i);
      matrix.values.push_back(i == 0 ? -2 : 1 + 1.0 * i / kLarge);
      matrix.starts.push_back(i + 1);
      matrix.outer_vectors.push_back(i == 0 ? 1 : leak);
    }
    matrix.outer_weights = {weight};
    Indefiniteness indefiniteness{1e-6};
    return matrix_deficit(matrix, indefiniteness);
  };
  CHECK(deficit_with(1e9, 0.01) <= 1e-6);
  CHECK(deficit_with(1e9, 1) > 1e-6);
  CHECK(deficit_with(1, 0.01) > 0.5);
  CHECK(deficit_with(-1, 0) == doctest::Approx(3));
}

TEST_CASE("sweeps keep a balance, whatever its signs and place, and reach the optimum of its expansion") {
  Noise noise;
  constexpr int kVertices = 80;
  for (const int balance : {0, kVertices / 2, kVertices}) {
    Problem problem;
    problem.variables.matrix_orders = {kVertices};
    problem.constraints.cones = {{ConeKind::Zero, kVertices + 1}};
    problem.offset.resize(kVertices + 1);
    SymmetricMatrix v = SymmetricMatrix::factor(kVertices, 1);
    for (int i = 0; i < kVertices; ++i) {
      const int row = i < balance ? i : i + 1;
      problem.weights.push_back({row, 0, i, i, 1});
      problem.offset[row] = -1.5 - noise();
      v.values[i] = balance == 0 ? 1 : noise();
      for (const int step : {1, 7, 30}) {
        if (i >= step) problem.weights.push_back({kConstant, 0, i, i - step, noise() - 1});
      }
    }
    problem.weight_factors = {{balance, 0, balance == 0 ? 3.0 : -0.5, v}};
    const Result result = solved(problem, on_route(RouteKind::Auto, 1e-5));
    CHECK(to_string(result.algorithm) == "mixing");
    const double optimum = solved_objective(expanded(problem), on_route(RouteKind::InteriorPoint, 1e-6));
    CHECK(result.errors.primal_objective == doctest::Approx(optimum).epsilon(1e-4));
  }
}

TEST_CASE("factors that no trace of 1 can meet give a ray, and a route that cannot take them is refused") {
  Noise noise;
  Problem problem = factored_problem(Sense::Minimize, 1, noise);
  CHECK(mentions(input_error_of([&] { solve(problem, on_route(RouteKind::Projection)); }), "low-rank route"));
  problem.offset[1] = -1000;
  const Result result = solve(problem, on_route(RouteKind::Auto));
  REQUIRE(to_string(result.status) == "primal_infeasible");
  CHECK(measure_ray(expanded(problem), result.state.solution, result.status) <= kRayTolerance);
}

}  // namespace
}  // namespace bala::test
