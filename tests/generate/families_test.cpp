#include "lib/generate/families.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "lib/driver/solve.hpp"
#include "lib/model/error.hpp"
#include "lib/verify/verify.hpp"
#include "tests/support/problem_text.hpp"

namespace bala {
namespace {

double solved_optimum(const Problem& problem) {
  Settings settings;
  settings.threads = 1;
  settings.tolerance = 1e-7;
  const Result result = solve(problem, settings);
  CHECK(result.status == Status::Optimal);
  return result.errors.primal_objective;
}

doctest::Approx near_optimum(double value) {
  return doctest::Approx(value).epsilon(1e-5);
}

Graph cycle_graph(int vertices) {
  Graph graph{vertices, {{vertices - 1, 0, 1}}};
  for (int i = 1; i < vertices; ++i) graph.edges.push_back({i, i - 1, 1});
  return graph;
}

double brute_force_minimum(const Polynomial& polynomial) {
  double least = INFINITY;
  std::vector<double> x(polynomial.variables);
  for (int signs = 0; signs < 1 << polynomial.variables; ++signs) {
    for (int i = 0; i < polynomial.variables; ++i) x[i] = (signs >> i & 1) == 1 ? 1 : -1;
    least = std::min(least, polynomial.at(x));
  }
  return least;
}

}  // namespace

TEST_CASE("normal numbers have the right moments") {
  constexpr int kDraws = 200'000;
  Random random(3);
  std::array<double, 4> moments{};
  for (int draw = 0; draw < kDraws; ++draw) {
    const double value = random.normal();
    for (int power = 1; power <= 4; ++power) moments[power - 1] += std::pow(value, power) / kDraws;
  }
  CHECK(std::abs(moments[0]) < 0.01);
  CHECK(std::abs(moments[1] - 1) < 0.01);
  CHECK(std::abs(moments[2]) < 0.03);
  CHECK(std::abs(moments[3] - 3) < 0.07);
}

TEST_CASE("a seed fixes the problem, and another seed changes it") {
  for (int family = 0; family < std::ssize(family_names()); ++family) {
    const auto problem = [&](std::uint64_t seed) {
      return generate({static_cast<Family>(family), 10, seed}).problem;
    };
    CHECK(same_problem(problem(4), problem(4)));
    CHECK_FALSE(same_problem(problem(4), problem(5)));
  }
}

TEST_CASE("the planted pair of a random SDP is optimal") {
  for (const int size : {2, 5, 30}) {
    const Generated generated = generate({Family::Random, size, 9});
    const Errors errors = measure_errors(generated.problem, generated.planted, 1e-12);
    CHECK(errors.worst() < 1e-12);
    CHECK(errors.primal_objective == doctest::Approx(generated.optimum.value_or(NAN)));
    CHECK(std::ssize(generated.problem.cost) == size);
  }
}

TEST_CASE("each planted Y is feasible and has the stated objective") {
  for (const GenerateOptions& options :
       {GenerateOptions{Family::Completion, 40}, GenerateOptions{Family::Bqp, 7},
        GenerateOptions{Family::MaxCut, {}, 1, cycle_graph(8)},
        GenerateOptions{Family::Theta, 24, 1, {}, {}, true}}) {
    Generated generated = generate(options);
    generated.planted.primal.scalars.resize(generated.problem.cost.size());
    const Errors errors = measure_errors(generated.problem, generated.planted, 1e-9);
    CHECK(errors.dimacs[0] < 1e-14);
    CHECK(errors.dual_objective == doctest::Approx(generated.planted_objective.value_or(NAN)));
  }
}

TEST_CASE("completion observes a fifth of the entries") {
  CHECK(generate({Family::Completion}).problem.cost.size() == doctest::Approx(250 * 250 / 5.0).epsilon(0.03));
}

TEST_CASE("the bqp bound is the minimum over all sign vectors, on small cases") {
  for (int variables = 1; variables <= 6; ++variables) {
    CAPTURE(variables);
    Random random(variables);
    const Polynomial polynomial = random_quadratic(variables, random);
    const Generated generated = binary_relaxation(polynomial);
    const double minimum = brute_force_minimum(polynomial);
    CHECK(-generated.planted_objective.value_or(NAN) == doctest::Approx(minimum).epsilon(1e-12));
    CHECK(-solved_optimum(generated.problem) == near_optimum(minimum));
  }
}

TEST_CASE("the sphere bound matches known minima") {
  const auto bound = [](const Polynomial& polynomial) {
    return -solved_optimum(sphere_relaxation(polynomial).problem);
  };
  CHECK(bound({3, {{monomial(0, 0, 0, 0), 1}, {monomial(1, 1, 1, 1), 1}, {monomial(2, 2, 2, 2), 1}}}) ==
        near_optimum(1.0 / 3));
  CHECK(bound({3, {{monomial(), 7}, {monomial(0), 3}, {monomial(2), -4}}}) == near_optimum(2));
  CHECK(bound({3, {{monomial(0, 1, 2), 1}}}) == near_optimum(-1 / std::sqrt(27.0)));

  Random random(2);
  const Polynomial quartic = random_quartic(2, random);
  CHECK(quartic.terms.size() == 15);
  constexpr int kAngles = 20'000;
  double least = INFINITY;
  for (int k = 0; k < kAngles; ++k) {
    const double angle = 2 * std::numbers::pi * k / kAngles;
    least = std::min(least, quartic.at({std::cos(angle), std::sin(angle)}));
  }
  CHECK(bound(quartic) == near_optimum(least));
}

TEST_CASE("max-cut and theta have their known values on cycles") {
  CHECK(solved_optimum(lovasz_theta(cycle_graph(5)).problem) == near_optimum(std::sqrt(5.0)));
  CHECK(solved_optimum(max_cut_relaxation(cycle_graph(5)).problem) ==
        near_optimum(2.5 * (1 + std::cos(std::numbers::pi / 5))));
  CHECK_FALSE(lovasz_theta(cycle_graph(5)).optimum.has_value());
  CHECK_FALSE(max_cut_relaxation(cycle_graph(5)).optimum.has_value());
  CHECK(lovasz_theta(cycle_graph(6)).optimum == 3);
  CHECK(max_cut_relaxation(cycle_graph(6)).optimum == 6);
  CHECK(lovasz_theta({4, {}}).optimum == 4);
}

TEST_CASE("random graphs are simple and regular, at every degree") {
  Random random(1);
  const auto irregular_vertices = [](const Graph& graph, int degree) {
    std::set<std::pair<int, int>> distinct;
    std::vector<int> degrees(graph.vertices);
    for (const Edge& edge : graph.edges) {
      if (edge.i > edge.j) distinct.emplace(edge.i, edge.j);
      ++degrees.at(edge.i);
      ++degrees.at(edge.j);
    }
    CHECK(distinct.size() == graph.edges.size());
    return graph.vertices - std::count(degrees.begin(), degrees.end(), degree);
  };
  for (int vertices = 1; vertices <= 30; ++vertices) {
    for (int degree = 0; degree < vertices; ++degree) {
      CHECK(irregular_vertices(random_regular_graph(vertices, degree, random), degree) ==
            vertices * degree % 2);
    }
  }
  for (const int vertices : {9, 12, 35, 100})
    CHECK(irregular_vertices(torus_graph(vertices, random), 4) == 0);
}

TEST_CASE("options that cannot be met are refused with the cause") {
  const auto check_refusal = [](const GenerateOptions& options, const char* cause) {
    CHECK_THROWS_WITH_AS(generate(options), doctest::Contains(cause), InputError);
  };
  check_refusal({Family::Random, 0}, "at least 2");
  check_refusal({Family::Completion, 7}, "even");
  check_refusal({Family::Bqp, 5, 1, {}, 3}, "not for bqp");
  check_refusal({Family::MaxCut, 5, 1, {}, 5}, "from 0 to 4");
  check_refusal({Family::MaxCut, 9, 1, {}, 4, true}, "only one of");
  check_refusal({Family::MaxCut, 5, 1, cycle_graph(5)}, "--size cannot go with --graph");
  check_refusal({Family::MaxCut, 101, 1, {}, {}, true}, "such as 100");
  check_refusal({Family::Theta, 1'000'000}, "choose a smaller size");
  check_refusal({Family::Sphere, 2'000'000'000}, "choose a smaller size");
}

}  // namespace bala
