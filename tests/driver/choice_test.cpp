#include <random>
#include <set>

#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

/// The relaxation of k-means as a modelling language writes it: a free variable for each entry of a matrix,
/// which is nonnegative, is PSD, has rows that sum to 1, and has the number of clusters as its trace.
Problem clustering_problem(int order) {
  Problem problem;
  const int entries = order * (order + 1) / 2;
  problem.variables.cones = {{ConeKind::Free, entries}};
  problem.constraints = {{{ConeKind::Zero, order + 1}, {ConeKind::Nonnegative, entries}}, {order}};
  problem.offset.assign(order, -1);
  problem.offset.push_back(-4);
  problem.offset.resize(order + 1 + entries);
  for (int i = 0, variable = 0; i < order; ++i) {
    for (int j = 0; j <= i; ++j, ++variable) {
      problem.cost.push_back(1 + std::sin(variable));
      problem.lmis.push_back({variable, 0, i, j, 1});
      problem.linear.push_back({order + 1 + variable, variable, 1});
      problem.linear.push_back({i, variable, 1});
      problem.linear.push_back({j != i ? j : order, variable, 1});
    }
  }
  return problem;
}

/// Equations in nonnegative scalars, and in free ones whose columns have only this rank.
Problem with_dependent_free_columns(int rows, int free, int rank, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<> normal;
  const auto noise = [&](int count) {
    std::vector<double> values(count);
    for (double& value : values) value = normal(random) * std::exp(normal(random));
    return values;
  };
  const std::vector<double> left = noise(rows * rank);
  const std::vector<double> right = noise(rank * free);
  Problem problem;
  problem.variables.cones = {{ConeKind::Free, free}, {ConeKind::Nonnegative, rows}};
  problem.constraints.cones = {{ConeKind::Zero, rows}};
  problem.offset.assign(rows, -1);
  problem.cost.resize(free);
  problem.cost.resize(free + rows, 1);
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < free; ++j) {
      double entry = 0;
      for (int k = 0; k < rank; ++k) entry += left[i * rank + k] * right[j * rank + k];
      problem.linear.push_back({i, j, entry});
    }
    problem.linear.push_back({i, free + i, 1});
  }
  return problem;
}

}  // namespace

TEST_CASE("row sums are eliminated for an interior-point method, and kept for ADMM") {
  CHECK((plan(clustering_problem(40), {}).layout == Layout::Dual));
  const Plan large = plan(clustering_problem(120), {});
  CHECK((large.layout == Layout::Primal));
  CHECK(large.route == "projection");
}

TEST_CASE("no more free variables are eliminated than their rank") {
  Settings settings;
  settings.layout = Layout::Primal;
  for (unsigned seed = 1; seed <= 10; ++seed) {
    CAPTURE(seed);
    CHECK(plan(with_dependent_free_columns(60, 50, 30, seed), settings).rows == 30);
  }
}

TEST_CASE("crossed bounds are refuted without a step, and bounds that meet are not") {
  for (const Sense sense : {Sense::Minimize, Sense::Maximize}) {
    for (const ConeKind own : {ConeKind::Free, ConeKind::Nonnegative}) {
      for (const double upper : {-0.5, 0.0}) {
        // 2 x <= upper, and x >= 0 by its cone or by -3 x <= 0. The rest is a matrix inequality in x and y.
        Problem problem;
        problem.sense = sense;
        problem.variables.cones = {{own, 1}, {ConeKind::Free, 1}};
        problem.constraints = {{{ConeKind::Nonnegative, 1}, {ConeKind::Nonpositive, 1}}, {2}};
        problem.cost = {1, 1};
        problem.offset = {upper, 0};
        problem.linear = {{0, 0, -2}, {1, 0, own == ConeKind::Free ? -3.0 : 0.0}};
        problem.lmis = {{kConstant, 0, 0, 0, 1}, {kConstant, 0, 1, 1, 1}, {0, 0, 1, 1, 1}, {1, 0, 1, 0, 1}};
        const Result result = solve(problem, {});
        CHECK((result.status == (upper < 0 ? Status::PrimalInfeasible : Status::Optimal)));
        CHECK((result.iterations == 0) == (upper < 0));
      }
    }
  }
}

TEST_CASE("after a stall the other layout is tried, unless one was chosen") {
  // The multiplier needs Y_00 = 0 and Y_01 = 1, which nearly holds with a huge Y_11, and no ray refutes.
  Problem problem;
  problem.variables.cones = {{ConeKind::Free, 2}};
  problem.constraints.matrix_orders = {2};
  problem.cost = {0, 2};
  problem.lmis = {{0, 0, 0, 0, 1}, {1, 0, 1, 0, 1}, {kConstant, 0, 1, 1, 1}};
  for (const Layout layout : {Layout::Auto, Layout::Dual}) {
    Settings settings;
    settings.layout = layout;
    std::set<std::string> notes;
    Callbacks callbacks;
    callbacks.on_note = [&](const std::string& note) { notes.insert(note); };
    CHECK(solve(problem, settings, callbacks).status != Status::Optimal);
    CHECK(notes.contains("stalled: starting again in the other layout") == (layout == Layout::Auto));
  }
}

}  // namespace bala::test
