// The paper's illustration: min x1 + x2 subject to 2 x1 + x2 = 1, x >= 0 and x1 + x2 <= 1.
#include <doctest/doctest.h>

#include <cmath>

#include "tests/paper/recorded_run.hpp"

namespace bala {
namespace {

test::RecordedRun run_two_variables(BundleKind bundle, long iterations, bool average = false) {
  Problem problem;
  problem.variables.cones = {{ConeKind::Nonnegative, 2}};
  problem.constraints.cones = {{ConeKind::Zero, 1}};
  problem.cost = {1, 1};
  problem.offset = {-1};
  problem.linear = {{0, 0, 2}, {0, 1, 1}};
  Settings settings = test::with_bundle(bundle, 1e-12);
  settings.layout = Layout::Primal;
  settings.trace_bound = 1;
  settings.rho = 1.5;
  settings.fixed_rho = true;
  settings.max_iterations = iterations;
  settings.average = average;
  const Start start{{{{0.5, 0.5}, {}}, {}}};
  return test::record_run(problem, settings, &start);
}

doctest::Approx exactly(double value) {
  return doctest::Approx(value).epsilon(1e-13);
}

}  // namespace

TEST_CASE("the first step of the two-variable LP is the same for the segment and the triangle") {
  for (const BundleKind bundle : {BundleKind::Segment, BundleKind::Triangle}) {
    const auto [result, log] = run_two_variables(bundle, 1);
    REQUIRE(log.size() == 1);
    CHECK(result.state.solution.primal.scalars[0] == exactly(5.0 / 27));
    CHECK(result.state.solution.primal.scalars[1] == exactly(5.0 / 27));
    CHECK(result.state.solution.dual.scalars[0] == exactly(2.0 / 3));
    CHECK(log[0].center_value == exactly(0));
    CHECK(log[0].candidate_value == exactly(-1.0 / 3));
    CHECK(log[0].model_value == exactly(-2.0 / 3));
    CHECK(log[0].descent == true);
  }
}

TEST_CASE("the second step moves towards v = (1, 0)") {
  // Along the segment, a share s of v gives the cost 10/27 + 17/27 s and A w = 5/9 + 13/9 s. L_rho is least
  // where z = 17/39, so the residual is -2/13 and s = 70/169. The triangle can do no better than its edge
  // from 0 to v, where z = 1/2 and w = (5/9, 0).
  const Progress segment = run_two_variables(BundleKind::Segment, 2).log.back();
  CHECK(segment.dual_objective == exactly(17.0 / 39));
  CHECK(segment.primal_objective == exactly(10.0 / 27 + 17.0 / 27 * 70 / 169));
  CHECK(segment.descent == true);
  const Progress triangle = run_two_variables(BundleKind::Triangle, 2).log.back();
  CHECK(triangle.dual_objective == exactly(0.5));
  CHECK(triangle.primal_objective == exactly(5.0 / 9));
  CHECK(triangle.descent == true);
}

TEST_CASE("the triangle converges at least linearly on the two-variable LP, and the segment does not") {
  const auto [result, log] = run_two_variables(BundleKind::Triangle, 50);
  CHECK(result.status == Status::Optimal);
  CHECK(result.state.solution.primal.scalars[0] == exactly(0.5));
  CHECK(result.state.solution.primal.scalars[1] == exactly(0));
  for (const Progress& step : log) {
    const double error =
        std::max({step.infeasibility, std::abs(step.primal_objective - 0.5), step.candidate_value + 0.5});
    CHECK(error <= std::pow(0.5, step.iteration));
  }
  const double early = run_two_variables(BundleKind::Segment, 30).result.errors.worst();
  const double late = run_two_variables(BundleKind::Segment, 3000).result.errors.worst();
  CHECK(late < early / 3);
  CHECK(late > 1e-9);
}

TEST_CASE("the average iterate is the mean of the descent steps, and its residuals are logged") {
  const auto [result, log] = run_two_variables(BundleKind::Triangle, 2, true);
  CHECK(result.state.solution.primal.scalars[0] == exactly(10.0 / 27));
  CHECK(result.state.solution.primal.scalars[1] == exactly(5.0 / 54));
  CHECK(log.back().average_residual == exactly(1.0 / 12));
  CHECK(log.back().average_residual == exactly(result.errors.dimacs[2]));
}

}  // namespace bala
