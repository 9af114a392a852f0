#include "lib/methods/bala/low_rank/spectral_step.hpp"

#include <algorithm>
#include <cmath>

#include "lib/linalg/eigen/lanczos.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/presolve/presolver.hpp"
#include "tests/paper/recorded_run.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {

TEST_CASE("the spectral step does no worse than any point between w and v") {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    CAPTURE(seed);
    const Problem problem = graph_problem(seed % 2 == 0 ? Family::Theta : Family::MaxCut, 40, seed);
    const Presolver builder(problem, {});
    const StackedData data(builder.form());
    const Subproblem subproblem{random_unit_vector(data.rows(), seed), 0.5, builder.trace_bound().value, {}};
    const std::vector<double> v = random_unit_vector(data.order, seed + 10);
    Lagrangian lagrangian(data);
    const auto value = [&] {
      lagrangian.reset(subproblem.center, subproblem.penalty);
      const std::vector<double>& residual = lagrangian.residual();
      return lagrangian.cost() + dot(subproblem.center, residual) +
             subproblem.penalty / 2 * dot(residual, residual);
    };
    // w is diagonal, with these leading entries.
    const std::vector<double> weights{0.5, 0.3, 0.2, 0.1};
    const auto move_to = [&](double share) {
      Rows& factor = lagrangian.factor;
      factor.reshape(data.order, 8);
      std::ranges::fill(factor.values, 0);
      for (int k = 0; k < 4; ++k) factor.row(k)[k] = std::sqrt((1 - share) * weights[k]);
      for (int i = 0; i < data.order; ++i)
        factor.row(i)[4] = std::sqrt(share * subproblem.trace_bound) * v[i];
      return value();
    };
    double on_segment = HUGE_VAL;
    for (int k = 20; k >= 0; --k) on_segment = std::min(on_segment, move_to(k / 20.0));

    CHECK(SpectralStep(lagrangian).run(subproblem, weights, v, 1).vectors == 5);
    CHECK(value() <= on_segment + 1e-12);
  }
}

TEST_CASE(
    "the low-rank route solves spectral subproblems unless it is told not to, and its model stays below g") {
  const Problem problem = graph_problem(Family::Theta, 100, 1);
  for (const bool without : {false, true}) {
    Settings settings = on_route(RouteKind::LowRank);
    settings.no_spectral_step = without;
    const auto [result, log] = record_run(problem, settings);
    CHECK(to_string(result.status) == "optimal");
    CHECK(std::ranges::any_of(log, [](const Progress& step) { return step.bundle_size > 0; }) != without);
    for (const Progress& step : log)
      CHECK(step.model_value <= step.candidate_value + 1e-12 * (1 + std::abs(step.center_value)));
  }
}

TEST_CASE("a second-order cone beside a large block stays on the low-rank route") {
  for (const bool binds : {false, true}) {
    CAPTURE(binds);
    Problem problem = graph_problem(Family::MaxCut, 150, 1);
    problem.sdpa_blocks.clear();
    problem.constraints.cones = {{ConeKind::SecondOrder, 3}};
    problem.offset = {binds ? 0.5 : 100, -9, -9};  // This bounds the distance of (x_0, x_1) from (9, 9).
    problem.linear = {{1, 0, 1}, {2, 1, 1}};
    const Result result = solved(problem, on_route(RouteKind::LowRank));
    CHECK(result.route == "low-rank");
    CHECK(result.errors.primal_objective ==
          doctest::Approx(solved_objective(problem, on_route(RouteKind::InteriorPoint))).epsilon(1e-5));
  }
}

}  // namespace bala::test
