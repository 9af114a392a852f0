#include "tests/support/planted.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "lib/driver/solve.hpp"
#include "lib/generate/random.hpp"
#include "lib/verify/verify.hpp"
#include "parsers/problem_file.hpp"
#include "parsers/sdpa_conversion.hpp"
#include "tests/support/scratch_folder.hpp"

namespace bala::test {
namespace {

Result solve_in_layout(const Problem& problem, Layout layout, double tolerance = 1e-6) {
  Settings settings;
  settings.threads = 1;
  settings.layout = layout;
  settings.tolerance = tolerance;
  return solve(problem, settings);
}

void check_reaches(const Result& result, double optimum) {
  INFO(result.message);
  CHECK(to_string(result.status) == "optimal");
  CHECK(result.errors.primal_objective == doctest::Approx(optimum).epsilon(1e-4));
}

/// Runs `check` on planted models of every kind and sense, in both layouts.
template <class Check>
void for_each_planted(std::uint64_t seeds, double density, Status status, Check check) {
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    for (const Layout layout : {Layout::Primal, Layout::Dual}) {
      INFO("seed ", seed, ", density ", density, ", layout ", static_cast<int>(layout));
      check(planted_model(shape_for_seed(seed, density, status), seed), layout);
    }
  }
}

}  // namespace

TEST_CASE("planted models are solved in both layouts, with the planted variables and multipliers") {
  for_each_planted(32, 1, Status::Optimal, [](const Planted& planted, Layout layout) {
    const Result result = solve_in_layout(planted.problem, layout, 1e-11);
    check_reaches(result, planted.optimum);
    // Along a curved face, a point can be off by the square root of its errors.
    CHECK(distance(result.state.solution.primal, planted.solution.primal) < 1e-3);
    CHECK(distance(result.state.solution.dual, planted.solution.dual) < 1e-3);
  });
}

TEST_CASE("degenerate planted models are solved in both layouts") {
  for (const double density : {0.3, 0.08}) {
    for_each_planted(24, density, Status::Optimal, [](const Planted& planted, Layout layout) {
      check_reaches(solve_in_layout(planted.problem, layout), planted.optimum);
    });
  }
}

TEST_CASE("infeasible and unbounded models give a ray that the verifier accepts") {
  for (const Status status : {Status::PrimalInfeasible, Status::DualInfeasible}) {
    for_each_planted(16, 0.5, status, [&](const Planted& planted, Layout layout) {
      const Result result = solve_in_layout(planted.problem, layout);
      CHECK(to_string(result.status) == to_string(status));
      CHECK(measure_ray(planted.problem, result.state.solution, status) <= kRayTolerance);
    });
  }
}

TEST_CASE("planted models keep their optimum through both file formats") {
  const ScratchFolder folder;
  for (std::uint64_t seed = 0; seed < 16; ++seed) {
    CAPTURE(seed);
    const Planted planted = planted_model(shape_for_seed(seed), seed);
    const auto through = [&](const Problem& problem, const char* name) {
      write_problem(problem, folder.path(name));
      return read_problem(folder.path(name));
    };
    check_reaches(solve_in_layout(through(planted.problem, "model.cbf"), Layout::Auto), planted.optimum);

    const double optimum = to_sdpa(planted.problem).sign * planted.optimum;
    const Problem sdpa = through(planted.problem, "model.dat-s");
    check_reaches(solve_in_layout(sdpa, Layout::Auto), optimum);
    check_reaches(solve_in_layout(through(sdpa, "back.cbf"), Layout::Auto), optimum);
  }
}

TEST_CASE("rows of very different sizes do not change the optimum") {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    CAPTURE(seed);
    Planted planted = planted_sdpa({{6, -4}, 10}, seed);
    Random random(seed);
    std::vector<double> scales;
    for (double& right_side : planted.problem.cost)
      right_side *= scales.emplace_back(std::pow(10, random.uniform(-100, 100)));
    for (ScalarEntry& entry : planted.problem.linear) entry.value *= scales[entry.column];
    for (MatrixEntry& entry : planted.problem.lmis)
      entry.value *= entry.scalar == kConstant ? 1 : scales[entry.scalar];
    check_reaches(solve_in_layout(planted.problem, Layout::Auto), planted.optimum);
  }
}

}  // namespace bala::test
