#include <doctest/doctest.h>

#include <bala/bala.hpp>
#include <cmath>
#include <numbers>
#include <thread>

#include "tests/support/scratch_folder.hpp"

namespace {

using doctest::Approx;

/// The max-cut relaxation of a cycle whose edges all have this weight.
bala::Problem cycle_cut(int order, double weight) {
  bala::Problem problem(bala::Sense::Maximize);
  const int matrix = problem.add_matrix_variable(order);
  problem.add_rows(order, bala::Cone::Zero);
  problem.set_objective_constant(weight * order / 2);
  for (int i = 0; i < order; ++i) {
    problem.set_matrix_cost(matrix, i, (i + 1) % order, -weight / 4);
    problem.set_matrix_coefficient(i, matrix, i, i, 1);
    problem.set_row_constant(i, -1);
  }
  return problem;
}

/// Its optimum at unit weight, for an odd order.
double cycle_cut_value(int order) {
  return order * (1 + std::cos(std::numbers::pi / order)) / 2;
}

Approx near(double value) {
  return Approx(value).epsilon(1e-5);
}

}  // namespace

TEST_CASE("a problem with a matrix variable gives its optimum and multipliers") {
  const bala::Solution solution = bala::solve(cycle_cut(5, 1), {.tolerance = 1e-8});
  REQUIRE(solution.status() == bala::Status::Optimal);
  CHECK(solution.primal_objective() == near(cycle_cut_value(5)));
  for (const double error : solution.dimacs_errors()) CHECK(std::abs(error) <= 1e-8);
  const bala::Matrix x = solution.matrix_variable(0);
  CHECK(x(2, 2) == near(1));
  CHECK(x(0, 1) == Approx(-std::cos(std::numbers::pi / 5)).epsilon(1e-3));
  double dual = 2.5;
  for (const double y : solution.row_multipliers()) dual += y;
  CHECK(dual == near(solution.dual_objective()));
}

TEST_CASE("an LMI and a second-order cone, where the last value set counts") {
  // Minimise t + u with [[t, 2], [2, t]] PSD and u >= |(3, 4)|.
  bala::Problem problem;
  const int t = problem.add_variables(1);
  const int u = problem.add_variables(1, bala::Cone::Nonnegative);
  problem.set_cost(t, 1);
  problem.set_cost(u, 1);
  const int lmi = problem.add_lmi(2);
  for (const int i : {0, 1}) problem.set_lmi_coefficient(lmi, t, i, i, 1);
  problem.set_lmi_constant(lmi, 0, 1, 7);
  problem.set_lmi_constant(lmi, 1, 0, 2);
  const int head = problem.add_rows(3, bala::Cone::SecondOrder);
  problem.set_coefficient(head, u, 1);
  problem.set_coefficient(head + 1, t, 9);
  problem.set_coefficient(head + 1, t, 0);
  problem.set_row_constant(head + 1, 3);
  problem.set_row_constant(head + 2, 4);

  const bala::Solution solution = bala::solve(problem, {.tolerance = 1e-8});
  REQUIRE(solution.status() == bala::Status::Optimal);
  CHECK(solution.variables()[t] == near(2));
  CHECK(solution.variables()[u] == near(5));
  CHECK(solution.lmi_multiplier(lmi)(0, 1) == near(-0.5));
}

TEST_CASE("infeasibility comes with a ray and no objective") {
  bala::Problem problem = cycle_cut(5, 1);
  problem.set_row_constant(0, 1);
  const bala::Solution solution = bala::solve(problem);
  CHECK(to_string(solution.status()) == "primal_infeasible");
  CHECK(std::isnan(solution.primal_objective()));
  CHECK(solution.row_multipliers().size() == 5);
}

TEST_CASE("problems and solutions go through files") {
  const bala::Problem example = bala::Problem::read(BALA_SOURCE_DIR "/data/example.dat-s");
  const bala::Solution cold = bala::solve(example);
  CHECK(cold.primal_objective() == near(std::sqrt(5.0)));
  const bala::ScratchFolder folder;
  for (const char* name : {"a.json", "a.sol", "a.bala"}) {
    cold.write(example, folder.path(name));
    const bala::Solution warm = bala::solve(example, {.max_iterations = 0}, folder.path(name));
    CHECK(warm.status() == bala::Status::Optimal);
  }
  const std::string path = folder.path("cycle.cbf");
  cycle_cut(7, 1).write(path);
  CHECK(bala::solve(bala::Problem::read(path)).primal_objective() == near(cycle_cut_value(7)));
}

TEST_CASE("a solution starts a problem with other data, but not one of another shape") {
  const bala::Solution first = bala::solve(cycle_cut(9, 1));
  CHECK(bala::solve(cycle_cut(9, 1), {}, first).iterations() == 0);
  const bala::Solution second = bala::solve(cycle_cut(9, 1.01), {}, first);
  CHECK(second.status() == bala::Status::Optimal);
  CHECK(second.primal_objective() == near(1.01 * cycle_cut_value(9)));
  CHECK_THROWS_AS(bala::solve(cycle_cut(5, 1), {}, first), bala::Error);
}

TEST_CASE("the progress callback cancels, or passes its exception on") {
  const bala::Problem problem = cycle_cut(31, 1);
  int calls = 0;
  bala::Settings settings{.tolerance = 1e-14};
  settings.on_progress = [&calls](const bala::Progress&) { return ++calls < 1; };
  const bala::Solution solution = bala::solve(problem, settings);
  CHECK(solution.status() == bala::Status::Interrupted);
  CHECK(calls == 1);
  CHECK(solution.matrix_variable(0).order == 31);

  settings.on_progress = [](const bala::Progress&) -> bool { throw std::domain_error("the caller's own"); };
  CHECK_THROWS_AS(bala::solve(problem, settings), std::domain_error);
}

TEST_CASE("solves that run at once give what each gives alone") {
  const std::vector<bala::Problem> problems = {cycle_cut(21, 1), cycle_cut(61, 2)};
  for (const int threads : {1, 2}) {
    const auto multipliers = [&](int k) {
      return bala::solve(problems[k % 2], {.threads = threads}).row_multipliers();
    };
    std::vector<std::vector<double>> found(3);
    {
      std::vector<std::jthread> solvers(found.size());
      for (int k = 0; k < 3; ++k) solvers[k] = std::jthread([&, k] { found[k] = multipliers(k); });
    }
    for (int k = 0; k < 3; ++k) CHECK(found[k] == multipliers(k));
  }
}

TEST_CASE("misuse throws Error and leaves the problem as it was") {
  bala::Problem problem = cycle_cut(5, 1);
  CHECK_THROWS_WITH_AS(problem.set_row_constant(5, 1), "there is no row 5; there are 5", bala::Error);
  CHECK_THROWS_AS(problem.set_cost(0, 1), bala::Error);
  CHECK_THROWS_AS(problem.set_matrix_cost(0, 5, 0, 1), bala::Error);
  CHECK_THROWS_AS(problem.set_matrix_coefficient(-1, 0, 0, 0, 1), bala::Error);
  CHECK_THROWS_AS(problem.set_matrix_cost(0, 0, 0, NAN), bala::Error);
  CHECK_THROWS_AS(problem.add_lmi(0), bala::Error);
  CHECK_THROWS_AS(problem.add_rows(1, bala::Cone::RotatedSecondOrder), bala::Error);
  CHECK_THROWS_AS(bala::solve(problem, {.tolerance = -1}), bala::Error);
  CHECK_THROWS_AS(bala::Problem::read(BALA_SOURCE_DIR "/tests/cases/cut_short.dat-s"), bala::Error);
  const bala::Solution solution = bala::solve(problem);
  CHECK(solution.primal_objective() == near(cycle_cut_value(5)));
  CHECK_THROWS_AS(static_cast<void>(solution.lmi_multiplier(0)), bala::Error);
  CHECK_THROWS_AS(solution.write(cycle_cut(7, 1), "unwritten.json"), bala::Error);
}

TEST_CASE("data in bulk gives one problem under either packing") {
  // Minimise t with [[t, 2], [2, t]] PSD. A has one column, and b holds the entries off the diagonal.
  using Indices = std::vector<std::int64_t>;
  const Indices starts{0, 2};
  const std::vector<double> ones{1, 1};
  const auto optimum = [&](bala::Packing packing, const Indices& diagonal, const Indices& off, double value) {
    bala::Problem problem;
    problem.add_variables(1);
    problem.add_lmi(2);
    problem.set_lmi_constant(0, 0, 0, 9);  // It is replaced.
    problem.set_data({false, 1, starts.data(), diagonal.data(), ones.data()}, {1, off.data(), &value},
                     {1, starts.data(), ones.data()}, packing);
    return bala::solve(problem).primal_objective();
  };
  CHECK(optimum(bala::Packing::Triangle, {0, 2}, {1}, 2 * std::numbers::sqrt2) == near(2));
  CHECK(optimum(bala::Packing::Square, {3, 0}, {2}, 4) == near(2));
  CHECK_THROWS_WITH_AS(optimum(bala::Packing::Triangle, {0, 3}, {1}, 1),
                       "A has the index 3, where there are 3", bala::Error);
}

TEST_CASE("a solve starts from arrays, and tells its plan") {
  const bala::Problem problem = cycle_cut(5, 1);
  const bala::Solution first = bala::solve(problem, {.tolerance = 1e-8});
  bala::Start start{bala::Point{{}, {first.matrix_variable(0)}}, bala::Point{first.row_multipliers(), {}}};
  CHECK(bala::solve(problem, {.max_iterations = 0}, start).status() == bala::Status::Optimal);
  start.variables->matrices[0].factor.pop_back();
  CHECK_THROWS_AS(bala::solve(problem, {}, start), bala::Error);

  std::string text;
  bala::solve(problem, {.on_message = [&](const std::string& lines) { text += lines; }});
  CHECK(text.find("solved as") != std::string::npos);
  CHECK(bala::solve(problem, {.should_stop = [] { return true; }}).status() == bala::Status::Interrupted);
}
