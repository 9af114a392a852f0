#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "lib/linalg/eigen/lanczos.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/methods/bala/paper/hull_bundle.hpp"
#include "lib/methods/bala/paper/spectral_bundle.hpp"
#include "lib/presolve/presolver.hpp"
#include "tests/paper/recorded_run.hpp"
#include "tests/support/planted.hpp"

namespace bala {
namespace {

constexpr std::array kPrintedBundles = {BundleKind::Segment, BundleKind::Triangle, BundleKind::Spectral};

double augmented_lagrangian(const Candidate& point, const Subproblem& subproblem) {
  return point.cost + dot(subproblem.center, point.residual) +
         subproblem.penalty / 2 * dot(point.residual, point.residual);
}

/// A point lies in a closed convex set only if no subproblem is smaller there than anywhere in the set.
void check_holds(Bundle& bundle, const Candidate& point, Subproblem probe, std::uint64_t seed) {
  probe.center_value = -HUGE_VAL;  // No decrease is then predicted, of which a share would excuse an error.
  for (int trial = 0; trial < 4; ++trial) {
    Candidate best;
    bundle.minimize(probe, best);
    const double value = augmented_lagrangian(point, probe);
    CHECK(augmented_lagrangian(best, probe) <= value + 1e-10 * (1 + std::abs(value)));
    // Next, probes that reward the point's own residual ever more strongly.
    probe.penalty *= 10;
    probe.center = random_unit_vector(static_cast<int>(probe.center.size()), seed + trial);
    add_scaled(-probe.penalty, point.residual, probe.center);
  }
}

std::unique_ptr<Bundle> make_printed(const StandardForm& form, BundleKind kind) {
  Settings settings = test::with_bundle(kind, 1e-6);
  settings.past_vectors = 2;
  settings.current_vectors = 2;
  const std::vector<paper::WeightedAtom> cold;
  if (kind == BundleKind::Spectral) return std::make_unique<paper::SpectralBundle>(form, settings, cold);
  return std::make_unique<paper::HullBundle>(form, settings, cold);
}

}  // namespace

TEST_CASE("v and w lie in the next bundle, and w in Omega, on every kind of cone") {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    const Problem problem = test::planted_model(test::shape_for_seed(seed), seed).problem;
    const Presolver builder(problem, {});
    const StandardForm& form = builder.form();
    if (form.scalars() == 0 && form.blocks.empty()) continue;  // Presolve has solved it.
    for (const BundleKind kind : kPrintedBundles) {
      CAPTURE(seed);
      CAPTURE(kind);
      paper::Oracle oracle(form);
      const std::unique_ptr<Bundle> bundle = make_printed(form, kind);
      Subproblem subproblem{std::vector<double>(form.b.size()), 0.3, 20, nullptr};
      Candidate w;
      Candidate v;
      bundle->evaluate(subproblem.center);
      for (int iteration = 0; iteration < 12; ++iteration) {
        bundle->minimize(subproblem, w);
        CHECK(w.trace <= subproblem.trace_bound * (1 + 1e-12));
        const double violation = bundle->evaluate(w.dual);
        bundle->update({});

        std::vector<paper::WeightedAtom> vertex{oracle.lowest(w.dual, 0)};
        vertex[0].weight = violation > 0 ? subproblem.trace_bound : 0;
        paper::describe(form, oracle.image(vertex), subproblem.center, subproblem.penalty, v);
        CHECK(-v.cost - dot(w.dual, v.residual) ==
              doctest::Approx(subproblem.trace_bound * violation - dot(form.b, w.dual)).epsilon(1e-10));
        check_holds(*bundle, v, {w.dual, 1e-2, subproblem.trace_bound, nullptr}, seed);
        check_holds(*bundle, w, subproblem, seed);
        if (iteration % 3 == 0) subproblem.center = w.dual;
      }
    }
  }
}

TEST_CASE("the paper's inequalities hold along real runs") {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const test::Planted planted = test::planted_sdpa({.blocks = {8, 5, -4}, .rows = 12}, seed);
    for (const BundleKind kind : kPrintedBundles) {
      CAPTURE(seed);
      CAPTURE(kind);
      Settings settings = test::with_bundle(kind, 1e-6);
      settings.rho = 0.01;  // This leaves the data unscaled, and so the least g is the file's optimum.
      settings.fixed_rho = seed % 2 == 0;
      settings.beta = 0.1 + 0.15 * static_cast<double>(seed);
      settings.max_iterations = 200;
      const auto [result, log] = test::record_run(planted.problem, settings);
      REQUIRE(result.descent_steps > 0);
      const double slack = 1e-10 * (1 + std::abs(planted.optimum));
      double center_value = log[0].center_value;
      for (const Progress& step : log) {
        CHECK(step.center_value == center_value);
        CHECK(step.model_value <= step.candidate_value + slack);
        CHECK(step.candidate_value >= planted.optimum - slack);
        if (step.descent == false) continue;
        const double room = (step.center_value - planted.optimum) / settings.beta + slack;
        CHECK(step.candidate_value <= step.center_value + slack);
        CHECK(step.step_length * step.step_length / (2 * step.rho) <= room);
        CHECK(step.rho * step.infeasibility * step.infeasibility / 2 <= room);
        center_value = step.candidate_value;
      }
    }
  }
}

TEST_CASE("the point that is written is the one that was logged, through compression and averaging") {
  const Problem problem = test::planted_sdpa({.blocks = {12, 3, -4}, .rows = 30, .rank = 5}, 3).problem;
  for (const BundleKind kind : kPrintedBundles) {
    for (const bool average : {false, true}) {
      Settings settings = test::with_bundle(kind, 1e-12);
      settings.average = average;
      if (settings.bundle == BundleKind::Spectral) {
        settings.past_vectors = 1;
      }
      settings.max_iterations = kind == BundleKind::Spectral ? 60 : 400;  // Its steps add several vectors.
      const test::RecordedRun run = test::record_run(problem, settings);
      CHECK(std::ranges::any_of(run.log, [&](const Progress& step) {
        return std::abs((average ? step.average_residual : step.dual_residual) -
                        run.result.errors.dimacs[0]) < 1e-12;
      }));
    }
  }
}

}  // namespace bala
