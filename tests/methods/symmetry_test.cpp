#include "lib/coefficients/symmetry.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "lib/generate/random.hpp"
#include "tests/methods/engine_rig.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

using Edges = std::set<std::pair<int, int>>;

/// Lovasz's theta, with the edges' rows in a cone of this kind. `Nonnegative` gives Szegedy's bound.
Problem theta_of(int order, const Edges& edges, ConeKind kind = ConeKind::Zero) {
  Problem problem;
  problem.sense = Sense::Maximize;
  problem.variables.matrix_orders = {order};
  problem.constraints.cones = {{ConeKind::Zero, 1}, {kind, static_cast<int>(edges.size())}};
  problem.offset = {-1};
  for (int i = 0; i < order; ++i) {
    problem.weights.push_back({0, 0, i, i, 1});
    for (int j = 0; j <= i; ++j) problem.weights.push_back({kConstant, 0, i, j, 1});
  }
  for (const auto& [j, i] : edges) {
    problem.weights.push_back({static_cast<int>(problem.offset.size()), 0, i, j, -1});
    problem.offset.push_back(0);
  }
  return problem;
}

/// Random edges, each with its turns by a `fold`-th of the vertices, which are then numbered at random.
Edges turned_graph(int order, int fold, int orbits, Random& random) {
  std::vector<double> keys(order);
  for (double& key : keys) key = random.normal();
  std::vector<int> names(order);
  std::iota(names.begin(), names.end(), 0);
  std::ranges::sort(names, {}, [&](int i) { return keys[i]; });
  Edges edges;
  for (int k = 0; k < orbits; ++k) {
    const auto from = static_cast<int>(random.below(order));
    const auto to = from + 1 + static_cast<int>(random.below(order - 1));
    for (int turn = 0; turn < order; turn += order / fold)
      edges.insert(std::minmax(names[(from + turn) % order], names[(to + turn) % order]));
  }
  return edges;
}

Edges cycles(std::initializer_list<int> lengths) {
  Edges edges;
  int first = 0;
  for (const int length : lengths) {
    for (int k = 0; k < length; ++k) edges.insert(std::minmax({first + k, first + (k + 1) % length}));
    first += length;
  }
  return edges;
}

int merged_rows(const Problem& problem) {
  const EngineRig<> rig(problem, {});
  const std::optional<Symmetry> symmetry = Symmetry::find(rig.form(), rig.form().rows());
  return symmetry ? symmetry->merged_form().rows() : 0;
}

/// Solves by the interior-point method, and requires that it merges equations.
Result solve_merged(const Problem& problem, double tolerance = 1e-6, const Start* start = nullptr) {
  bool has_merged = false;
  Callbacks callbacks;
  callbacks.on_note = [&](const std::string& note) {
    has_merged = has_merged || note.starts_with("by symmetry");
  };
  Result result = solve(problem, on_route(RouteKind::InteriorPoint, tolerance), callbacks, start);
  CHECK(has_merged);
  return result;
}

}  // namespace

TEST_CASE("edges are alike only if their cycles are equally long, though all look the same from nearby") {
  CHECK(merged_rows(theta_of(61, cycles({61}))) == 2);
  CHECK(merged_rows(theta_of(62, cycles({31, 31}))) == 2);
  CHECK(merged_rows(theta_of(64, cycles({31, 33}))) == 3);
  CHECK(merged_rows(theta_of(12, cycles({6, 3, 3}))) == 3);
}

TEST_CASE("the search for a symmetry gives up on a random graph") {
  Random random(1);
  const EngineRig<> rig(theta_of(60, turned_graph(60, 1, 400, random)), {});
  CHECK_FALSE(Symmetry::find(rig.form(), rig.form().rows() / 2));
}

TEST_CASE("merged equations give theta of a Paley graph, which is the root of its order") {
  constexpr int kPrime = 61;
  Edges edges;
  for (int i = 0; i < kPrime; ++i) {
    for (int k = 1; k < kPrime; ++k) edges.insert(std::minmax({i, (i + k * k) % kPrime}));
  }
  const Result result = solve_merged(theta_of(kPrime, edges), 1e-10);
  CHECK(to_string(result.status) == "optimal");
  CHECK(result.errors.primal_objective == doctest::Approx(std::sqrt(kPrime)).epsilon(1e-9));
}

TEST_CASE("a hidden symmetry changes neither the optimum nor the errors on the whole problem") {
  for (int seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const int fold = 3 + seed % 3;
    const Problem problem = theta_of(60, turned_graph(60, fold, 900 / fold, random),
                                     seed % 2 == 0 ? ConeKind::Zero : ConeKind::Nonnegative);
    const Start rough = solved(problem, on_route(RouteKind::LowRank, 1e-3)).state;
    const double expected = solved_objective(problem, on_route(RouteKind::Projection, 1e-5));
    for (const Start* start : {static_cast<const Start*>(nullptr), &rough}) {
      const Result result = solve_merged(problem, 1e-6, start);
      CHECK(to_string(result.status) == "optimal");
      CHECK(measure_errors(problem, result.state.solution, 1e-6).worst() <= 1e-6);
      CHECK(result.errors.primal_objective == doctest::Approx(expected).epsilon(1e-4));
    }
  }
}

TEST_CASE("a ray of the merged equations is one of the whole problem") {
  Random random(1);
  Problem problem = theta_of(60, turned_graph(60, 5, 200, random));
  std::fill(problem.offset.begin() + 1, problem.offset.end(), -0.05);  // Too negative for a trace of 1.
  CHECK(to_string(solve_merged(problem).status) == "primal_infeasible");
}

}  // namespace bala::test
