#include <algorithm>
#include <cmath>

#include "lib/linalg/dense/columns.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/methods/bala/factor_oracle.hpp"
#include "lib/methods/bala/low_rank/balanced_penalty.hpp"
#include "lib/methods/bala/low_rank/burer_monteiro_bundle.hpp"
#include "lib/platform/machine.hpp"
#include "lib/presolve/presolver.hpp"
#include "tests/methods/engine_rig.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

Rows random_rows(int height, int width, unsigned stream) {
  Rows rows;
  rows.reshape(height, width);
  Noise(stream).fill(rows.values);
  return rows;
}

/// A sparse block with a dense cost of rank one, a full block, or a sparse one whose rows have a slack on
/// one side or on both.
StandardForm form_of_kind(int kind) {
  const Problem problem = kind == 1 ? graph_problem(Family::Bqp, 5, 1) : graph_problem(Family::Theta, 40, 1);
  StandardForm form = Presolver(problem, {}).form();
  if (kind < 2) return form;
  std::vector<ScalarEntry> slacks;
  for (int row = 0; row < form.rows(); ++row) {
    for (int side = 0; side < row % 3; ++side) {
      form.scalar_entries.push_back({kConstant, form.linear, 0.5});
      slacks.push_back({row, form.linear++, (row + side) % 2 == 0 ? 1.0 : -2.0});
    }
  }
  form.scalar_entries.insert(form.scalar_entries.end(), slacks.begin(), slacks.end());
  return form;
}

/// L_rho from the form's own entries.
double value_by_definition(const Lagrangian& lagrangian, const std::vector<double>& center,
                           const std::vector<double>& penalties) {
  const StackedData& data = lagrangian.data();
  Point x = data.unstack(lagrangian.factor, lagrangian.factor.width);
  const std::vector<double> slacks = lagrangian.slack_values();
  for (std::size_t s = 0; s < slacks.size(); ++s) x.scalars[data.slacks[s].scalar] = slacks[s];
  double value = 0;
  std::vector<double> residual = data.form.b;
  const auto add = [&](int row, double term) { row == kConstant ? value += term : residual[row] -= term; };
  for (const ScalarEntry& entry : data.form.scalar_entries)
    add(entry.row, entry.value * x.scalars[entry.column]);
  const SymmetricMatrix& factor = x.matrices.front();
  for (const auto& [row, i, j, entry] : data.form.blocks.front().entries)
    add(row, (i == j ? 1 : 2) * entry * cblas_ddot(factor.columns, factor.row(i), 1, factor.row(j), 1));
  for (std::size_t k = 0; k < residual.size(); ++k)
    value += residual[k] * (center[k] + penalties[k] / 2 * residual[k]);
  return value;
}

}  // namespace

TEST_CASE("a step on the factor lowers L_rho by what it reports, to the lowest point nearby") {
  for (int kind = 0; kind < 3; ++kind) {
    for (const int width : {8, 24}) {
      CAPTURE(kind);
      const StandardForm form = form_of_kind(kind);
      const StackedData data(form);
      Lagrangian lagrangian(data);
      lagrangian.factor = random_rows(data.order, width, 1);
      const std::vector<double> center(data.rows(), 0.1);
      std::vector<double> penalties(data.rows());
      for (int k = 0; k < data.rows(); ++k) penalties[k] = 0.2 * (1 + k % 5);
      const auto value_at = [&](const Rows& factor) {
        lagrangian.factor = factor;
        lagrangian.reset(center, 1, penalties);
        return value_by_definition(lagrangian, center, penalties);
      };
      const Rows start = lagrangian.factor;
      const double before = value_at(start);
      Rows direction = random_rows(data.order, width, 2);
      combine(-1, lagrangian.gradient(), 0.1, direction, direction);
      const LineSearch::Step step =
          lagrangian.descend(direction, inner_product(direction, lagrangian.gradient()));
      const double after = value_by_definition(lagrangian, center, penalties);
      CHECK(before - after == doctest::Approx(step.decrease).epsilon(1e-10));
      for (const double share : {0.9, 1.1}) {
        Rows other = start;
        combine(1, start, share * step.length, direction, other);
        CHECK(value_at(other) > after);
      }
    }
  }
}

TEST_CASE("steps whose threads are tuned give the same bits on any number of them") {
  StandardForm sparse = Presolver(graph_problem(Family::MaxCut, 11'000, 1), {}).form();
  for (int i = 0; i < sparse.blocks[0].order; ++i)
    sparse.blocks[0].entries.push_back({sparse.rows(), i, 0, 1});
  sparse.b.push_back(1);  // That makes one long row of Z.
  for (const StandardForm& form : {sparse, Presolver(graph_problem(Family::Theta, 700, 1), {}).form()}) {
    const StackedData data(form);
    REQUIRE(data.map.is_alike_on_any_team());
    const auto factor_on = [&](int threads) {
      const ThreadScope scope(threads);
      Lagrangian lagrangian(data);
      Metric metric(lagrangian);
      lagrangian.factor = random_rows(data.order, 24, 1);
      lagrangian.reset(std::vector<double>(data.rows()), 1, metric.weights());
      Descent(lagrangian, metric).run({.steps = 6}, [] { return false; });
      return lagrangian.factor.values;
    };
    const Buffer<double> alone = factor_on(1);
    for (const int threads : {2, 3}) CHECK((factor_on(threads) == alone));
  }
}

TEST_CASE("BALA is as patient as with no budget, until it has spent a fair part of one") {
  const Problem problem = graph_problem(Family::Theta, 40, 1);
  EngineRig<> rig(problem, on_route(RouteKind::LowRank));
  const Context context = rig.context();
  const StackedData data(rig.form());
  const BurerMonteiroBundle bundle(context, data);
  const long alone = bundle.stall_limits().idle_reports;
  rig.monitor.begin_turn(100);
  rig.monitor.stall_rule().record(1, 1e-6);
  CHECK(bundle.stall_limits().idle_reports == alone);
  rig.monitor.stall_rule().record(30, 1e-6);
  CHECK(bundle.stall_limits().idle_reports < alone);
}

TEST_CASE("the slack at the centre does not depend on the candidate") {
  const StandardForm form = form_of_kind(0);
  const StackedData data(form);
  Lagrangian lagrangian(data);
  lagrangian.factor = random_rows(data.order, 8, 1);
  const Rows vectors = random_rows(data.order, 8, 2);
  const std::vector<double> center(data.rows(), 0.1);
  const std::vector<double> weights(data.rows(), 1);
  lagrangian.reset(center, 0, weights);
  Rows image = vectors;
  lagrangian.slack().multiply(vectors, image);
  const double wanted = inner_product(vectors, image);
  lagrangian.reset(center, 3, weights);
  CHECK(lagrangian.slack_at_center(vectors) == doctest::Approx(wanted).epsilon(1e-10));
}

TEST_CASE("the line search finds the lowest point of a quartic") {
  Noise noise;
  for (int trial = 0; trial < 200; ++trial) {
    const LineSearch line{{noise(), 3 * noise(), 3 * noise(), 1 + noise()}, {}};
    const auto [a, b, c, d] = line.polynomial;
    double lowest = 0;
    for (int k = 0; k <= 500; ++k) {
      const double t = k / 100.0;
      lowest = std::min(lowest, t * (a + t * (b + t * (c + t * d))));
    }
    CHECK(-line.minimize(5).decrease <= lowest + 1e-9);
  }
}

TEST_CASE("quasi-Newton directions solve a quadratic in as many steps as it has eigenvalues") {
  constexpr int kEigenvalues = 6;
  Rows gradient = random_rows(50, 8, 1);
  const double first = inner_product(gradient, gradient);
  const Buffer<float> ones(gradient.values.size(), 1);
  QuasiNewton method;
  method.restart(ones.size());
  Rows direction;
  double length = 0;
  for (int step = 0; step < kEigenvalues; ++step) {
    const double slope = method.next(gradient, ones, length, direction).slope;
    CHECK(slope == doctest::Approx(inner_product(gradient, direction)).epsilon(1e-5));
    Rows image = direction;
    for (std::size_t k = 0; k < ones.size(); ++k)
      image.values[k] *= static_cast<double>(1 + k % kEigenvalues);
    length = -slope / inner_product(direction, image);
    combine(1, gradient, length, image, gradient);
  }
  CHECK(inner_product(gradient, gradient) < 1e-10 * first);
}

TEST_CASE("the oracle's value is a Rayleigh quotient, and near the lowest") {
  const Problem problem = graph_problem(Family::MaxCut, 200, 1);
  const Presolver presolver(problem, {});
  const StackedData data(presolver.form());
  const BlockMatrix& slack = data.map.cost;
  const double lowest = lowest_eigenvalue(to_dense(slack.sparse), data.order);
  Rows range = random_rows(data.order, 8, 1);
  const std::vector<double> squares = rotate_to_axes(range, 0);
  scale_columns(std::vector{1 / std::sqrt(squares[0])}, range);
  const std::vector<double> lightness(data.order, 1);
  const RitzColumns found = FactorOracle(data.map).search(slack, lightness, range, 1, {8, 1e-6, 100});
  Rows image = found.vectors;
  slack.multiply(found.vectors, image);
  CHECK(column_dots(found.vectors, image)[0] == doctest::Approx(found.values[0]));
  CHECK(found.values[0] >= lowest - 1e-12);
  CHECK(found.values[0] < 0.95 * lowest);
}

TEST_CASE("the penalty follows the ease of the subproblems, unless only the infeasibility is large") {
  const auto after = [](const Descent::Report& report, double violation, bool descent = true) {
    return BalancedPenalty(report, 1, 1)
        .next(1, {{.primal_error = 1, .dual_error = violation, .error = 1}, descent}, {});
  };
  CHECK(after({5, 20, 0.5}, 0.5) > 1);
  CHECK(after({20, 20, 10}, 0.5) < 1);
  CHECK(after({20, 20, 10}, 1e-3) < 1);
  CHECK(after({20, 20, 10}, 1e-6) > 1);
  CHECK(after({5, 20, 0.5}, 0.5, false) == 1.4);
  CHECK(after({20, 20, 0.5}, 2, false) < 1);
  CHECK(after({20, 20, 0.5}, 0.5, false) == 1);
}

TEST_CASE("BALA solves a problem whose block has no cost") {
  Problem problem = graph_problem(Family::MaxCut, 60, 1);
  // A constraint off the diagonal keeps the block whole, and the mixing method away.
  for (MatrixEntry& entry : problem.lmis) {
    if (entry.scalar == kConstant) entry.scalar = static_cast<int>(problem.cost.size());
  }
  problem.cost.push_back(-100);
  ++problem.variables.cones.front().size;
  const Result result = solved(problem, on_route(RouteKind::LowRank));
  CHECK(result.algorithm == Algorithm::Bala);
  CHECK(std::abs(result.errors.primal_objective) < 1e-5);
}

TEST_CASE("the low-rank route solves nearly all small planted problems on mixed cones") {
  int count = 0;
  int right = 0;
  for (std::uint64_t seed = 1; seed <= 100; ++seed) {
    const Planted planted = planted_model({ModelKind::Mixed, Sense::Minimize, seed % 2 == 0 ? 1 : 0.5}, seed);
    if (Presolver(planted.problem, {}).form().blocks.empty()) continue;
    const Result result = solve(planted.problem, on_route(RouteKind::LowRank));
    ++count;
    if (result.status != Status::Optimal) continue;
    ++right;
    CHECK(result.errors.primal_objective == doctest::Approx(planted.optimum).epsilon(1e-4));
  }
  CHECK(count > 90);
  CHECK(right >= 0.95 * count);
}

}  // namespace bala::test
