#include <doctest/doctest.h>

#include <cmath>

#include "lib/driver/solve.hpp"
#include "lib/generate/random.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/rescaling.hpp"

namespace bala::test {
namespace {

/// The planted solution with its scalars shaken, less one half for two seeds in three.
Start shaken_start(Solution solution, std::uint64_t seed) {
  Random random(seed);
  for (double& value : solution.primal.scalars) value *= 1 + random.normal();
  for (double& value : solution.dual.scalars) value *= 1 + random.normal();
  if (seed % 3 == 1) solution.primal = {};
  if (seed % 3 == 2) solution.dual = {};
  return {std::move(solution)};
}

/// Checks the bounds of solves that end in every way, and counts them.
struct BoundChecker {
  Planted planted;
  double unit = 1;  ///< Of the objective.
  std::uint64_t seed = 0;
  int bounds = 0;

  void check(const Settings& settings, const Start* start, int polls_allowed) {
    int polls = 0;
    Callbacks callbacks;
    callbacks.interrupted = [&] { return polls_allowed >= 0 && ++polls > polls_allowed; };
    const Result result = solve(planted.problem, settings, callbacks, start);
    if (!result.certified_bound) return;
    ++bounds;
    const bool is_upper = result.bound_side == BoundSide::Upper;
    const double excess = (*result.certified_bound - planted.optimum) / unit;
    CHECK((is_upper ? excess : -excess) >= -1e-9);
    if (result.status == Status::Optimal)
      CHECK(std::abs(excess) <= 1e-3 * (1 + std::abs(planted.optimum / unit)));
  }

  void check_every_stop(Settings settings) {
    const Start start = shaken_start(planted.solution, seed);
    for (const Start* from : {static_cast<const Start*>(nullptr), &start}) {
      for (const long iterations : {0, 1, 3, 20}) {
        INFO("iterations ", iterations, ", warm ", from != nullptr);
        settings.max_iterations = iterations;
        check(settings, from, -1);
      }
      check(settings, from, static_cast<int>(seed % 8));
    }
  }

  void check_every_method() {
    for (const Layout layout : {Layout::Primal, Layout::Dual}) {
      for (const BundleKind bundle : {BundleKind::Auto, BundleKind::Spectral, BundleKind::Triangle}) {
        INFO("seed ", seed, ", layout ", static_cast<int>(layout), ", bundle ", static_cast<int>(bundle));
        Settings settings;
        settings.threads = 1;
        settings.layout = layout;
        settings.bundle = bundle;
        check_every_stop(settings);
      }
    }
  }
};

/// Bounds the matrix in either layout: Y has a fixed trace, and x lies in a box.
Planted planted_in_a_box(std::uint64_t seed) {
  Planted planted = planted_sdpa({{5, -2}, 4, 2, seed % 2 == 0 ? 0 : 3}, seed);
  Problem& problem = planted.problem;
  const int first = problem.constraints.scalars();
  problem.sdpa_blocks.push_back(-8);
  problem.constraints.cones.push_back({ConeKind::Nonnegative, 8});
  for (int k = 0; k < 8; ++k) {
    problem.linear.push_back({first + k, k / 2, k % 2 == 0 ? 1.0 : -1.0});
    problem.offset.push_back(2);
    planted.solution.dual.scalars.push_back(0);
  }
  return planted;
}

}  // namespace

TEST_CASE("a certified bound holds over layouts, bundles, starts, units and early stops") {
  int bounds = 0;
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    BoundChecker checker{seed % 3 == 0 ? planted_in_a_box(seed) : planted_sdpa({{5, -2}, 4}, seed), 1, seed};
    if (seed >= 8) {
      const Equilibration units = random_units(checker.planted.problem, rescaling_for_seed(seed), seed);
      checker.planted.problem = units.applied_to(checker.planted.problem);
      units.apply(checker.planted.solution);
      checker.planted.optimum *= checker.unit = units.objective;
    }
    checker.check_every_method();
    bounds += checker.bounds;
  }
  CHECK(bounds >= 200);
}

TEST_CASE("a certified bound is on its side of the optimum to the last bit, beside any idle bound") {
  for (const double far : {10.0, 1e10, 1e20}) {
    for (const double tolerance : {1e-6, 1e-14}) {
      INFO("bound ", far, ", tolerance ", tolerance);
      Problem problem;  // The least x with [x 1; 1 2 x] PSD is the root of 1/2.
      problem.variables.cones = {{ConeKind::Free, 1}};
      problem.constraints = {{{ConeKind::Nonnegative, 1}}, {2}};
      problem.cost = {1};
      problem.offset = {far};
      problem.linear = {{0, 0, 1}};
      problem.lmis = {{0, 0, 0, 0, 1}, {0, 0, 1, 1, 2}, {kConstant, 0, 1, 0, 1}};
      Settings settings;
      settings.tolerance = tolerance;
      settings.layout = Layout::Dual;
      const Result result = solve(problem, settings);
      REQUIRE(result.certified_bound.has_value());
      const double bound = result.certified_bound.value_or(0);
      CHECK(result.bound_side == BoundSide::Upper);
      CHECK(std::fma(bound, bound, -0.5) >= 0);
      CHECK(bound == doctest::Approx(std::sqrt(0.5)).epsilon(1e-5));
    }
  }
}

}  // namespace bala::test
