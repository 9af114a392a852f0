#include <algorithm>
#include <numeric>

#include "lib/generate/random.hpp"
#include "lib/linalg/sparse/clique_sum.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

/// The entries of the factor that `bala info` reports.
double factor_entries(const Problem& problem) {
  const std::string note = plan(problem, on_route(RouteKind::InteriorPoint)).route_notes.back();
  return std::stod(note.substr(std::string("factor of ").size()));
}

int add_row(Problem& problem, double offset) {
  problem.offset.push_back(offset);
  return static_cast<int>(problem.offset.size()) - 1;
}

/// Minimises |x - point| over the simplex, with one second-order cone.
Problem nearest_in_simplex(const std::vector<double>& point) {
  const auto size = static_cast<int>(point.size());
  Problem problem;
  problem.variables.cones = {{ConeKind::Nonnegative, size}, {ConeKind::Free, 1}};
  problem.constraints.cones = {{ConeKind::Zero, 1}, {ConeKind::SecondOrder, size + 1}};
  problem.cost.resize(size);
  problem.cost.push_back(1);
  const int sum = add_row(problem, -1);
  problem.linear.push_back({add_row(problem, 0), size, 1});
  for (int k = 0; k < size; ++k)
    problem.linear.insert(problem.linear.end(), {{sum, k, 1}, {add_row(problem, -point[k]), k, 1}});
  return problem;
}

double distance_to_simplex(std::vector<double> point) {
  std::ranges::sort(point, std::greater());
  double sum = -1;
  double level = -HUGE_VAL;
  double count = 0;
  for (const double value : point) level = std::max(level, (sum += value) / ++count);
  double squares = 0;
  for (const double value : point) squares += std::pow(std::min(value, level), 2);
  return std::sqrt(squares);
}

/// An LP in standard form with a planted optimum. Its columns are short, but for the first `dense` ones, and
/// its first `free` variables have no sign.
std::pair<Problem, double> planted_staircase(int rows, int dense, int free, std::uint64_t seed) {
  Random random(seed);
  Problem problem;
  problem.variables.cones = {{ConeKind::Nonnegative, 3 * rows - free}};
  if (free > 0) problem.variables.cones.insert(problem.variables.cones.begin(), {ConeKind::Free, free});
  problem.constraints.cones = {{ConeKind::Zero, rows}};
  problem.offset.resize(rows);
  std::vector<double> y(rows);
  for (double& value : y) value = random.normal();
  double optimum = 0;
  for (int column = 0; column < 3 * rows; ++column) {
    const bool basic = column < rows;
    const double x = basic ? random.uniform(0.5, 2) : 0;
    double cost = basic ? 0 : random.uniform(0.5, 2);
    const int first = column < dense ? 0 : column % rows;
    for (int row = first; row < (column < dense ? rows : std::min(rows, first + 3)); ++row) {
      const double value = row == column ? 4 : random.uniform(-1, 1);
      problem.linear.push_back({row, column, value});
      problem.offset[row] -= value * x;
      cost += value * y[row];
    }
    problem.cost.push_back(cost);
    optimum += cost * x;
  }
  return {problem, optimum};
}

}  // namespace

TEST_CASE("wide cliques around a common part do not fill in, whether their rows' own order would or not") {
  constexpr int kCliques = 30, kOwn = 110, kCommon = 20;
  for (const bool is_common_first : {false, true}) {
    CliqueSum sum;
    sum.order = kCliques * kOwn + kCommon;
    for (int clique = 0; clique < kCliques; ++clique) {
      for (int k = 0; k < kOwn; ++k) sum.rows.push_back((is_common_first ? kCommon : 0) + clique * kOwn + k);
      for (int k = 0; k < kCommon; ++k) sum.rows.push_back((is_common_first ? 0 : kCliques * kOwn) + k);
      sum.close_term(0);
    }
    CHECK(FactorPlan(sum).entries <= kCliques * (kOwn + kCommon) * (kOwn + kCommon));
  }
}

TEST_CASE("a large second-order cone fills nothing in") {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Random random(seed);
    std::vector<double> point(1000 * seed);
    for (double& value : point) value = 0.01 * random.normal();
    const Problem problem = nearest_in_simplex(point);
    CHECK(factor_entries(problem) < 20 * static_cast<double>(point.size()));
    CHECK(solved_objective(problem, on_route(RouteKind::Auto, 1e-8)) ==
          doctest::Approx(distance_to_simplex(point)).epsilon(1e-6));
  }
}

TEST_CASE("dense columns and free variables fill nothing in, and cost no accuracy") {
  constexpr int kRows = 1000;
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    const auto [problem, optimum] =
        planted_staircase(kRows, static_cast<int>(seed % 3) * 2, seed < 3 ? 0 : 300, seed);
    CHECK(factor_entries(problem) < 60 * kRows);
    CHECK(solved_objective(problem, on_route(RouteKind::Auto, 1e-11)) ==
          doctest::Approx(optimum).epsilon(1e-9));
  }
}

TEST_CASE("a long second-order cone beside many scalars takes few steps") {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Random random(seed);
    std::vector<double> point(20'000);
    for (double& value : point) value = random.normal();
    long steps = 0;
    Callbacks callbacks;
    callbacks.on_progress = [&](const Progress& progress) { steps = progress.iteration; };
    const Result result = solve(nearest_in_simplex(point), on_route(RouteKind::InteriorPoint), callbacks);
    CHECK(result.errors.primal_objective == doctest::Approx(distance_to_simplex(point)).epsilon(1e-5));
    CHECK(steps <= 10);
  }
}

}  // namespace bala::test
