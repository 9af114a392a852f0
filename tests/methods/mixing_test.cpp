#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "lib/driver/routes.hpp"
#include "lib/driver/solve.hpp"
#include "lib/generate/generate.hpp"
#include "lib/methods/bala/low_rank/low_rank_route.hpp"
#include "lib/methods/mixing/mixing_method.hpp"
#include "lib/methods/mixing/mixing_point.hpp"
#include "lib/methods/mixing/mixing_route.hpp"
#include "lib/methods/mixing/rayleigh_ritz.hpp"
#include "lib/presolve/presolver.hpp"
#include "tests/methods/engine_rig.hpp"

namespace bala::test {
namespace {

Problem random_cut(int size, unsigned seed, int degree = 6) {
  return generate({.family = Family::MaxCut, .size = size, .seed = seed, .degree = degree}).problem;
}

struct CutRows {
  CutRows(int size, unsigned seed)
      : problem(random_cut(size, seed)),
        builder(problem, {}),
        rows(RowProblem::from(builder.form()).value()) {}

  /// Turns each sphere into a ball, with a stiffness that keeps some rows inside.
  void relax_to_balls() {
    for (std::size_t i = 0; i < rows.stiffness.size(); ++i) rows.stiffness[i] = i % 3 == 0 ? 7 : 1;
  }

  [[nodiscard]] MixingFactor swept(int width, int count) const {
    MixingFactor factor(rows);
    factor.widen(width, 1);
    factor.normalize();
    MixingMethod sweeps(rows);
    for (int k = 0; k < count; ++k) sweeps.sweep(factor, 1.6);
    return factor;
  }

  [[nodiscard]] SymmetricMatrix exported(const MixingFactor& factor) const {
    SymmetricMatrix matrix = SymmetricMatrix::factor(rows.coupling.order, factor.width());
    for (int i = 0; i < matrix.order; ++i) factor.export_row(i, matrix.row(i));
    return matrix;
  }

  Problem problem;
  Presolver builder;
  RowProblem rows;
};

/// The largest difference between the matrices that two factors stand for, on and beside the diagonal.
double largest_band_difference(const SymmetricMatrix& a, const SymmetricMatrix& b, int band) {
  double largest = 0;
  for (int i = 0; i < a.order; ++i) {
    for (int j = std::max(0, i - band); j <= i; ++j)
      largest = std::max(largest, std::abs(a.entry(i, j) - b.entry(i, j)));
  }
  return largest;
}

/// Takes every point for a huge one, and fails the first by spoiling its multipliers.
class WaryVerification final : public Incumbent {
 public:
  using Incumbent::Incumbent;

  double submit(Iterate iterate, const Provenance& from, bool hurried) override {
    if (sweeps.empty()) iterate.y[0] += 0.1;
    sweeps.push_back(from.resume.age);
    return Incumbent::submit(std::move(iterate), from, hurried);
  }
  [[nodiscard]] bool is_huge(std::size_t /*numbers*/) const override { return true; }
  Point recall(bool successor_follows) override {
    ++recalls;
    return Incumbent::recall(successor_follows);
  }

  std::vector<long> sweeps;
  int recalls = 0;
};

}  // namespace

TEST_CASE("sweeps keep each row on its sphere, or in its ball") {
  for (const int width : {16, 48, 112}) {
    for (const bool balls : {false, true}) {
      INFO(width, " ", balls);
      CutRows cut(200, width);
      if (balls) cut.relax_to_balls();
      const SymmetricMatrix swept = cut.exported(cut.swept(width, 20));
      int inside = 0;
      for (int i = 0; i < swept.order; ++i) {
        CHECK(swept.entry(i, i) < 1 + 1e-14);
        inside += swept.entry(i, i) < 1 - 1e-14 ? 1 : 0;
      }
      CHECK((inside > 0) == balls);
      CHECK(inside <= 67);
    }
  }
}

TEST_CASE("sweeps in 16 bits go where those in single precision do") {
  for (const int width : {16, 48, 112}) {
    CAPTURE(width);
    const CutRows cut(200, width);
    const MixingFactor fine = cut.swept(width, 4);
    MixingFactor rough = cut.swept(width, 0);
    MixingMethod method(cut.rows);
    method.begin_rough_sweeps(rough);
    for (int k = 0; k < 4; ++k) method.sweep(rough, 1.6);
    method.end_rough_sweeps(rough);
    const double difference = largest_band_difference(cut.exported(fine), cut.exported(rough), 10);
    CHECK(difference > 0);
    CHECK(difference < 2e-3);
  }
}

TEST_CASE("a Rayleigh-Ritz step gives the multipliers, U'U and U'ZU of the rows as they are exported") {
  const CutRows cut(300, 1);
  const MixingFactor factor = cut.swept(80, 3);
  RayleighRitz survey;
  survey.take(cut.rows, factor);
  const SymmetricMatrix u = cut.exported(factor);
  const SparseSymmetric& coupling = cut.rows.coupling;
  const std::vector<double> spectrum = factor_spectrum(u);
  for (const int k : {0, 40, 79}) CHECK(survey.axes.values[k] == doctest::Approx(spectrum[k]).epsilon(1e-11));
  for (const auto& [s, t] : {std::pair{0, 0}, {3, 70}, {70, 3}, {31, 32}, {79, 65}}) {
    double expected = 0;
    double worst_fit = 0;
    for (int i = 0; i < u.order; ++i) {
      double fit = survey.multipliers[i];
      expected += survey.multipliers[i] * u.row(i)[s] * u.row(i)[t];
      for (long k = coupling.starts[i]; k < coupling.starts[i + 1]; ++k) {
        fit += coupling.values[k] * u.entry(i, coupling.columns[k]);
        expected += coupling.values[k] * u.row(i)[s] * u.row(coupling.columns[k])[t];
      }
      worst_fit = std::max(worst_fit, std::abs(fit));
    }
    CHECK(survey.projected[s * 80 + t] == doctest::Approx(expected).epsilon(1e-11));
    CHECK(worst_fit < 1e-13);
  }
}

TEST_CASE("a point loses its unused columns, but not those that any row needs") {
  const CutRows cut(200, 2);
  const MixingPoints points{cut.builder.form(), cut.rows};
  const MixingFactor factor = cut.swept(32, 300);
  RayleighRitz survey;
  survey.take(cut.rows, factor);
  const auto on_axes = [&](std::size_t count) {
    return points.save(factor, std::span(survey.axes.vectors).last(count * 32)).matrices[0];
  };
  const SymmetricMatrix whole = points.save(factor).matrices[0];
  const int rank = survey.axes_above(1e-6);
  REQUIRE(rank < 16);
  const SymmetricMatrix trimmed = on_axes(rank);
  CHECK(trimmed.columns == rank);
  CHECK(largest_band_difference(whole, trimmed, 0) < 1e-14);
  CHECK(largest_band_difference(whole, trimmed, 5) < 1e-5);
  CHECK(on_axes(2) == whole);
}

TEST_CASE("small components do not swell the rank of a large one") {
  Random random(1);
  Graph graph = random_regular_graph(3000, 4, random);
  const Problem alone = generate({.family = Family::MaxCut, .graph = graph}).problem;
  for (int k = 0; k < 100; ++k, graph.vertices += 3)
    graph.edges.push_back({graph.vertices + 1, graph.vertices, 1});
  const Result joined = solve(generate({.family = Family::MaxCut, .graph = graph}).problem, {}, {});
  const Result single = solve(alone, {}, {});
  CHECK(joined.status == Status::Optimal);
  CHECK(joined.errors.primal_objective ==
        doctest::Approx(single.errors.primal_objective + 100).epsilon(1e-5));
  CHECK(joined.ranks[0] <= single.ranks[0] + 4);  // The columns that a pair is given.
}

TEST_CASE("the first subproblem of BALA keeps the swept point nearly feasible") {
  for (unsigned seed = 1; seed <= 3; ++seed) {
    Settings settings;
    settings.route = RouteKind::LowRank;
    settings.tolerance = 1e-10;
    std::vector<double> residuals;
    Callbacks callbacks;
    callbacks.on_progress = [&](const Progress& step) {
      if (step.algorithm == Algorithm::Bala) residuals.push_back(step.dual_residual);
    };
    CHECK(solve(random_cut(300, seed), settings, callbacks).status == Status::Optimal);
    REQUIRE(!residuals.empty());
    CHECK(residuals.front() < 1.5e-6);
  }
}

TEST_CASE("sweeps go on from a huge point that they handed over, if the verifier fails it") {
  // Degree 2 gives several components, and the last tolerance needs BALA.
  for (const std::pair<int, double>& run : {std::pair{2, 1e-6}, {6, 1e-6}, {6, 1e-10}}) {
    INFO(run.first, " ", run.second);
    const auto [degree, tolerance] = run;
    const Problem problem = random_cut(300, 3, degree);
    Settings settings;
    settings.tolerance = tolerance;
    EngineRig<WaryVerification> rig(problem, settings);
    WaryVerification& verification = rig.incumbent;
    const RouteInput input{rig.form(), settings, TraceOrigin::Implied};
    CHECK(Routes(settings, {{make_mixing_route({})}, {make_low_rank_route(input)}}).run(rig.context()) ==
          Outcome::Settled);
    CHECK(verification.recalls == 1);
    REQUIRE(verification.sweeps.size() == 2);
    CHECK(verification.sweeps[1] < 2 * verification.sweeps[0]);
    CHECK(verification.verdict().status == Status::Optimal);
    CHECK(verification.verdict().measured.errors.primal_objective ==
          doctest::Approx(solve(problem, settings, {}).errors.primal_objective).epsilon(1e-5));
  }
}

}  // namespace bala::test
