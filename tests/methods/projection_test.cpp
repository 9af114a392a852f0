#include <cmath>

#include "lib/generate/random.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/methods/admm/psd_projector.hpp"
#include "lib/methods/admm/scaled_problem.hpp"
#include "lib/presolve/presolver.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

std::vector<double> random_svec(int order, Random& random) {
  std::vector<double> values(static_cast<std::size_t>(order) * (order + 1) / 2);
  for (double& value : values) value = random.normal();
  return values;
}

/// The doubly nonnegative relaxation of quadratic assignment. X stands for x x', where x lists a permutation
/// matrix, and has no interior.
Problem assignment_relaxation(int size, Random& random) {
  Problem problem;
  problem.variables.matrix_orders = {size * size};
  const auto add_row = [&](double constant) {
    problem.offset.push_back(constant);
    return static_cast<int>(problem.offset.size()) - 1;
  };
  const auto add = [&](int row, int i, int j, double value) {
    problem.weights.push_back({row, 0, std::max(i, j), std::min(i, j), i == j ? value : value / 2});
  };
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j <= i; ++j) {
      const int traces = add_row(i == j ? -1 : 0), blocks = add_row(i == j ? -1 : 0), sums = add_row(-1);
      for (int k = 0; k < size; ++k) {
        add(traces, i * size + k, j * size + k, 1);
        add(blocks, k * size + i, k * size + j, 1);
        for (int l = 0; l < (i == j ? k + 1 : size); ++l)
          add(sums, i * size + k, j * size + l, i == j && k != l ? 2 : 1);
      }
    }
  }
  std::vector<double> flows(static_cast<std::size_t>(size) * size);
  for (double& flow : flows) flow = 1 + std::abs(random.normal());
  const auto equations = static_cast<int>(problem.offset.size());
  for (int i = 0; i < size * size; ++i) {
    for (int j = 0; j < i; ++j) {
      add(add_row(0), i, j, 1);
      // Flows between the facilities, times the distances between places on a grid.
      const int distance = std::abs(i % size % 3 - j % size % 3) + std::abs(i % size / 3 - j % size / 3);
      if (distance > 0 && i / size != j / size)
        add(kConstant, i, j, distance * flows[i / size * size + j / size]);
    }
  }
  problem.constraints.cones = {{ConeKind::Zero, equations},
                               {ConeKind::Nonnegative, static_cast<int>(problem.offset.size()) - equations}};
  return problem;
}

}  // namespace

TEST_CASE("ADMM solves quadratic assignment, whose multipliers have no limit") {
  constexpr int kSize = 9;
  Random random(1);
  const Problem problem = assignment_relaxation(kSize, random);
  Settings settings = on_route(RouteKind::Projection);
  settings.max_iterations = 12'000;
  double identity_cost = 0;
  for (const auto& [row, matrix, i, j, value] : problem.weights) {
    if (row == kConstant && i % (kSize + 1) == 0 && j % (kSize + 1) == 0) identity_cost += 2 * value;
  }
  CHECK(solved_objective(problem, settings) < identity_cost);
}

TEST_CASE("the guess at the cost of a solve with A A* follows the count, from sparse data to dense") {
  for (const auto& [rows, entries] : {std::pair(400, 10), {400, 60}, {60, 0}, {400, 0}}) {
    const SdpaShape shape{{30}, rows, 2, entries};
    INFO(shape.rows, " ", shape.entries_per_row);
    const Problem problem = planted_sdpa(shape, 3).problem;
    const Presolver presolver(problem, {Layout::Dual});
    ScaledProblem scaled(presolver.form());
    std::vector<double> side = scaled.b;
    scaled.solve(side);
    const double ratio = gram_solve_seconds(presolver.form()) / scaled.gram.solve_seconds();
    CHECK(ratio > 0.1);
    CHECK(ratio < 10);
  }
}

TEST_CASE("a projection splits a matrix into two orthogonal PSD parts, in either precision") {
  PsdWorkspace workspace;
  Random random(1);
  for (const int order : {2, 5, 33, 90}) {
    for (const bool single : {false, true}) {
      INFO(order, " ", single);
      const std::vector<double> w = random_svec(order, random);
      std::vector<double> x = w;
      PsdProjector projector(order);
      projector.project(w.data(), x.data(), {.single_precision = single}, workspace);
      std::vector<double> z = x;
      add_scaled(-1, w, z);
      const double rounding = (single ? 1e-5 : 1e-13) * norm(w);
      CHECK(projector.lowest_eigenvalue(x.data(), workspace) > -rounding);
      CHECK(projector.lowest_eigenvalue(z.data(), workspace) > -rounding);
      CHECK(std::abs(dot(x, z)) < rounding * norm(w));
    }
  }
}

TEST_CASE("a tracked projection follows a narrowing side of either sign, and no other") {
  constexpr int kOrder = 200;
  constexpr double kStep = 0.02;
  PsdWorkspace workspace;
  Random random(3);
  for (const double sign : {1, -1}) {
    for (const bool narrows : {true, false}) {
      INFO(sign, " ", narrows);
      std::vector<double> w = random_svec(kOrder, random), x = w, exact = w;
      const auto shift = [&](double by) {
        for (int i = 0; i < kOrder; ++i) w[i * (i + 3) / 2] += sign * by;
      };
      PsdProjector projector(kOrder);
      const auto project = [&](Tracking tracking) {
        projector.project(w.data(), x.data(), {.single_precision = true, .tracking = tracking}, workspace);
      };
      shift(-15);  // The spectrum reaches to about 20.
      project(Tracking::Start);
      shift(narrows ? -1 : 1);
      project(Tracking::Start);
      for (int step = 0; step < 4; ++step) {
        std::vector<double> moved = x;
        add_scaled(kStep, random_svec(kOrder, random), w);
        project(Tracking::Follow);
        PsdProjector(kOrder).project(w.data(), exact.data(), {}, workspace);
        add_scaled(-1, exact, moved);
        add_scaled(-1, x, exact);
        CHECK(norm(exact) < (narrows ? 0.7 : 0.01) * norm(moved));
      }
    }
  }
}

TEST_CASE("tracking keeps eigenvectors that have no residual") {
  constexpr int kOrder = 200;
  std::vector<double> w(kOrder * (kOrder + 1) / 2), x = w;
  PsdWorkspace workspace;
  PsdProjector projector(kOrder);
  for (const auto& [rank, tracking] :
       {std::pair{6, Tracking::Start}, {5, Tracking::Start}, {4, Tracking::Follow}, {7, Tracking::Follow}}) {
    for (int i = 0; i < kOrder; ++i) w[i * (i + 3) / 2] = rank - 0.5 - i;
    projector.project(w.data(), x.data(), {.single_precision = true, .tracking = tracking}, workspace);
    for (std::size_t k = 0; k < w.size(); ++k) x[k] -= std::max(w[k], 0.0);
    CHECK(norm(x) < 1e-3);
  }
}

TEST_CASE("the projection's Jacobian matches a difference of projections") {
  PsdWorkspace workspace;
  Random random(2);
  for (const int order : {3, 20, 70}) {
    constexpr double kStep = 1e-7;
    std::vector<double> w = random_svec(order, random);
    std::vector<double> direction = random_svec(order, random);
    const double length = norm(direction);
    std::vector<double> x = w;
    std::vector<double> moved = w;
    PsdProjector projector(order);
    projector.project(w.data(), x.data(), {.with_jacobian = true}, workspace);
    add_scaled(kStep, direction, w);
    projector.apply_jacobian(direction.data(), workspace);
    projector.project(w.data(), moved.data(), {}, workspace);
    add_scaled(-1, x, moved);
    add_scaled(-kStep, direction, moved);
    CHECK(norm(moved) < 1e-4 * kStep * length);
  }
}

TEST_CASE("the projection route finds planted optima of high rank, on any threads") {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    CAPTURE(seed);
    const std::vector<int> blocks = seed % 2 == 0 ? std::vector{40} : std::vector{24, -30, 12, 12};
    const Planted planted = planted_sdpa({blocks, 300, 10, 4}, seed);
    Settings settings = on_route(RouteKind::Projection, 1e-7);
    settings.threads = seed > 2 ? 2 : 1;
    const Result result = solved(planted.problem, settings);
    CHECK(result.route == "projection");
    CHECK(result.errors.primal_objective == doctest::Approx(planted.optimum).epsilon(1e-5));
  }
}

TEST_CASE("the projection route takes every kind of cone, and finds rays") {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    CAPTURE(seed);
    const Settings settings = on_route(RouteKind::Projection);
    const Planted planted = planted_model(shape_for_seed(seed), seed);
    CHECK(solved_objective(planted.problem, settings) == doctest::Approx(planted.optimum).epsilon(1e-4));
    for (const Status status : {Status::PrimalInfeasible, Status::DualInfeasible}) {
      const Result result = solve(planted_model(shape_for_seed(seed, 1, status), seed).problem, settings);
      CHECK(to_string(result.status) == to_string(status));
    }
  }
}

TEST_CASE("a stopped projection solve goes on from its state") {
  const Problem problem = graph_problem(Family::Theta, 80, 1);
  Settings settings = on_route(RouteKind::Projection);
  const Result cold = solved(problem, settings);
  settings.max_iterations = 2 * cold.iterations / 3;
  const Result stopped = solve(problem, settings);
  CHECK(to_string(stopped.status) == "iteration_limit");
  CHECK((stopped.state.resume.route == RouteKind::Projection));

  settings.max_iterations = 5;
  CHECK(solve(problem, settings, {}, &stopped.state).errors.worst() <
        1e-2 * solve(problem, settings).errors.worst());
  settings.max_iterations.reset();
  CHECK(solved_objective(problem, settings, &stopped.state) ==
        doctest::Approx(cold.errors.primal_objective).epsilon(1e-5));
}

TEST_CASE("where the trace is bounded, a first-order method's multipliers are soon repaired into a ray") {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Problem problem = graph_problem(Family::MaxCut, 60, seed);
    problem.lmis.push_back({static_cast<int>(problem.cost.size()), 0, 1, 0, 0.5});
    problem.cost.push_back(1.5 * problem.cost.front());  // An entry that is larger than the diagonal allows.
    ++problem.variables.cones.back().size;
    for (const RouteKind route : {RouteKind::Projection, RouteKind::LowRank}) {
      INFO(seed, " ", static_cast<int>(route));
      Settings settings = on_route(route);
      settings.max_iterations = 300;
      const Result result = solve(problem, settings);
      CHECK(to_string(result.status) == "dual_infeasible");
      CHECK(measure_ray(problem, result.state.solution, result.status) < 1e-13);
    }
  }
}

}  // namespace bala::test
