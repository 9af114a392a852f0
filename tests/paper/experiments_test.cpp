// The paper's experiments, at sizes that take moments.
#include <doctest/doctest.h>

#include <cmath>

#include "lib/generate/generate.hpp"
#include "lib/model/error.hpp"
#include "lib/presolve/presolver.hpp"
#include "lib/verify/verify.hpp"
#include "tests/paper/recorded_run.hpp"
#include "tests/support/planted.hpp"

namespace bala {
namespace {

constexpr double kPaperDualGap = 1e-11;

/// |g(y) - g*| / |g*| for a generated problem, with twice the solution's trace as the bound.
double relative_dual_gap(const Generated& generated, const Solution& solution) {
  double largest = 0;
  for (const MatrixEntry& entry : generated.problem.lmis) {
    if (entry.scalar == kConstant) largest = std::max(largest, std::abs(entry.value));
  }
  const Errors errors = measure_errors(generated.problem, solution, 1e-12);
  const double value =
      errors.primal_objective + 2 * generated.trace.value_or(0) * errors.dimacs[3] * (1 + largest);
  const double optimum = generated.optimum.value_or(0);
  return std::abs(value - optimum) / std::abs(optimum);
}

/// The same at the spectral bundle's last centre, which is the paper's iterate. The point that is returned
/// may be a null step's. The run is ended once it has reached the paper's gap.
double spectral_dual_gap(const Generated& generated, const Start& start) {
  const Units units = Presolver(generated.problem, {}).form().units;
  const double optimum = generated.optimum.value_or(0);
  double gap = 1;
  Callbacks callbacks;
  callbacks.on_progress = [&](const Progress& step) {
    gap = std::abs(units.objective(-step.center_value) - optimum) / std::abs(optimum);
  };
  callbacks.interrupted = [&] { return gap <= kPaperDualGap; };
  Settings settings = test::with_bundle(BundleKind::Spectral, 1e-12);
  settings.max_iterations = 2000;
  settings.threads = 1;
  const Result result = solve(generated.problem, settings, callbacks, &start);
  return result.status == Status::Optimal ? relative_dual_gap(generated, result.state.solution) : gap;
}

}  // namespace

TEST_CASE("from a 1e-5 solution of a random rank-one SDP, the dual gap reaches 1e-11") {
  for (const int size : {10, 20, 30, 40}) {
    const Generated generated = generate({.family = Family::Random, .size = size});
    const Result rough =
        test::record_run(generated.problem, test::with_bundle(BundleKind::Auto, 1e-5)).result;
    REQUIRE(rough.status == Status::Optimal);
    const Start start{rough.state.solution};
    CAPTURE(size);
    CHECK(spectral_dual_gap(generated, start) <= kPaperDualGap);
    const Result refined =
        test::record_run(generated.problem, test::with_bundle(BundleKind::Auto, 1e-12), &start).result;
    CHECK(relative_dual_gap(generated, refined.state.solution) <= kPaperDualGap);
  }
}

TEST_CASE("the triangle solves the rank-one families, far ahead of CGAL") {
  struct Case {
    Family family;
    int size;
    double tolerance;
  };
  for (const Case& c :
       {Case{Family::Random, 30, 1e-5}, Case{Family::Completion, 300, 1e-9}, Case{Family::Bqp, 5, 1e-7}}) {
    CAPTURE(c.size);
    const Generated generated = generate({.family = c.family, .size = c.size});
    Settings settings = test::with_bundle(BundleKind::Triangle, c.tolerance);
    settings.max_iterations = 2000;
    const Result triangle = test::record_run(generated.problem, settings).result;
    REQUIRE(triangle.status == Status::Optimal);
    CHECK(triangle.errors.dual_objective ==
          doctest::Approx(generated.planted_objective.value_or(0)).epsilon(100 * c.tolerance));

    settings.bundle = BundleKind::Auto;
    settings.method = Method::Cgal;
    settings.max_iterations = triangle.iterations;
    const Result cgal = test::record_run(generated.problem, settings).result;
    CHECK(cgal.status == Status::IterationLimit);
    CHECK(cgal.errors.worst() > 10 * c.tolerance);
  }
}

TEST_CASE("CGAL converges, and its penalty grows with the root of the iteration") {
  const Generated generated = generate({.family = Family::MaxCut, .size = 20});
  Settings settings = test::with_bundle(BundleKind::Auto, 1e-3);
  const Result reference = test::record_run(generated.problem, settings).result;
  settings.method = Method::Cgal;
  const auto [result, log] = test::record_run(generated.problem, settings);
  REQUIRE(result.status == Status::Optimal);
  CHECK(result.errors.dual_objective == doctest::Approx(reference.errors.dual_objective).epsilon(5e-3));
  CHECK(log.at(6).rho == doctest::Approx(2 * log[0].rho));
}

TEST_CASE("the spectral bundle finds planted optima on every kind of cone, in both layouts") {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    const test::Planted planted = test::planted_model(test::shape_for_seed(seed), seed);
    for (const Layout layout : {Layout::Primal, Layout::Dual}) {
      CAPTURE(seed);
      CAPTURE(layout);
      // A point inside a second-order cone needs many rays, which makes the larger, mixed models slow.
      const double tolerance = test::shape_for_seed(seed).kind == test::ModelKind::Mixed ? 1e-4 : 1e-6;
      Settings settings = test::with_bundle(BundleKind::Spectral, tolerance);
      settings.layout = layout;
      settings.past_vectors = 40;  // The mixed models' solutions have a rank of about 20.
      settings.current_vectors = 20;
      settings.max_iterations = 300;
      const Result result = test::record_run(planted.problem, settings).result;
      CHECK(result.status == Status::Optimal);
      CHECK(result.errors.primal_objective == doctest::Approx(planted.optimum).epsilon(10 * tolerance));
    }
  }
}

TEST_CASE("a guessed trace bound that leaves no feasible point is raised") {
  Problem problem;  // min x1 + 200 x2 with [x1 x2; x2 1] PSD, whose multiplier has a trace of 10,001.
  problem.variables.cones = {{ConeKind::Free, 2}};
  problem.constraints.matrix_orders = {2};
  problem.cost = {1, 200};
  problem.lmis = {{0, 0, 0, 0, 1}, {1, 0, 1, 0, 1}, {kConstant, 0, 1, 1, 1}};
  Settings settings = test::with_bundle(BundleKind::Spectral, 1e-6);
  settings.layout = Layout::Dual;
  settings.max_iterations = 500;
  const Result result = test::record_run(problem, settings).result;
  REQUIRE(Presolver(problem, {.layout = Layout::Dual}).trace_bound().value < 1e4);
  CHECK(result.status == Status::Optimal);
  CHECK(result.trace_bound.value > 1e4);
  CHECK(result.errors.primal_objective == doctest::Approx(-1e4).epsilon(1e-4));
}

TEST_CASE("a spectral bundle too large for memory is refused") {
  Settings settings = test::with_bundle(BundleKind::Spectral, 1e-6);
  settings.past_vectors = 100'000;
  CHECK_THROWS_AS(solve(generate({.family = Family::MaxCut, .size = 100'000}).problem, settings), InputError);
}

}  // namespace bala
