#include <doctest/doctest.h>

#include <random>

#include "lib/driver/solve.hpp"
#include "lib/generate/generate.hpp"

namespace bala::test {
namespace {

struct MixingRun {
  Result result;
  long sweeps = 0;
};

MixingRun swept_run(const Problem& problem, const Start* start = nullptr,
                    std::optional<long> iterations = {}) {
  Settings settings;
  settings.route = RouteKind::LowRank;
  settings.max_iterations = iterations;
  MixingRun run;
  run.result = solve(problem, settings, {}, start);
  run.sweeps = run.result.iterations;
  return run;
}

Problem with_moved_weights(Problem problem, double change, unsigned seed) {
  std::mt19937 random(seed);
  for (MatrixEntry& entry : problem.lmis) {
    if (entry.scalar == kConstant) entry.value *= random() % 2 == 0 ? 1 + change : 1 - change;
  }
  return problem;
}

Problem cut_problem(int size, unsigned seed, bool torus) {
  return generate({.family = Family::MaxCut, .size = size, .seed = seed, .torus = torus}).problem;
}

}  // namespace

TEST_CASE("sweeps that were stopped go on at the pace that they had reached") {
  const Problem problem = cut_problem(1600, 1, true);
  const MixingRun cold = swept_run(problem);
  const MixingRun stopped = swept_run(problem, nullptr, 2 * cold.sweeps / 3);
  CHECK(stopped.sweeps > 100);
  CHECK(stopped.result.state.resume.age == stopped.sweeps);
  const Result resumed = swept_run(problem, &stopped.result.state).result;
  CHECK(resumed.status == Status::Optimal);
  CHECK(resumed.iterations < 2 * cold.sweeps / 3);
}

TEST_CASE("after a small change in the weights, a solved point saves sweeps, on easy graphs too") {
  for (const bool torus : {false, true}) {
    double share = 0;
    for (unsigned seed = 1; seed <= 3; ++seed) {
      CAPTURE(torus);
      CAPTURE(seed);
      const Problem problem = cut_problem(900, seed, torus);
      const Problem moved = with_moved_weights(problem, 0.01, seed);
      const Start state = swept_run(problem).result.state;
      const MixingRun cold = swept_run(moved);
      const MixingRun warm = swept_run(moved, &state);
      CHECK(warm.result.status == Status::Optimal);
      CHECK(warm.result.errors.primal_objective ==
            doctest::Approx(cold.result.errors.primal_objective).epsilon(1e-5));
      CHECK(warm.sweeps < cold.sweeps);
      share += static_cast<double>(warm.sweeps) / static_cast<double>(cold.sweeps) / 3;
    }
    if (torus) CHECK(share < 0.5);
  }
}

TEST_CASE("a start that shows too low a rank narrows the factor, which grows again as it must") {
  const Problem problem = cut_problem(3000, 1, false);
  const MixingRun cold = swept_run(problem);
  Start start = cold.result.state;
  SymmetricMatrix& factor = start.solution.dual.matrices[0];
  for (int i = 0; i < factor.order; ++i) std::fill(factor.row(i) + 3, factor.row(i) + factor.columns, 0.0);
  CHECK(swept_run(problem, &start, 1).result.state.solution.dual.matrices[0].columns < factor.columns);
  const Result warm = swept_run(problem, &start).result;
  CHECK(warm.status == Status::Optimal);
  CHECK(warm.errors.primal_objective == doctest::Approx(cold.result.errors.primal_objective).epsilon(1e-5));
}

}  // namespace bala::test
