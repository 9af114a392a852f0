#include "lib/model/error.hpp"
#include "tests/presolve/form_checks.hpp"
#include "tests/support/planted.hpp"

namespace bala::test {
namespace {

/// min <C, X> with a unit diagonal, written as modelling layers do: free scalars that an LMI ties to X.
Problem matrix_as_free_scalars(int order) {
  Problem problem;
  problem.constraints = {{{ConeKind::Zero, order}}, {order}};
  problem.offset.assign(order, -1);
  int variable = 0;
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j <= i; ++j, ++variable) {
      problem.lmis.push_back({variable, 0, i, j, 1});
      problem.cost.push_back(i == j ? 0 : 1 + (i + j) % 3);
      if (i == j) problem.linear.push_back({i, variable, 1});
    }
  }
  problem.variables.cones = {{ConeKind::Free, variable}};
  return problem;
}

}  // namespace

TEST_CASE("a planted optimum is optimal in the form and after the undo, in every layout") {
  for (const double density : {1.0, 0.3, 0.08}) {
    for (std::uint64_t seed = 0; seed < 64; ++seed) {
      const Planted planted = planted_model(shape_for_seed(seed, density), seed);
      for (const Layout layout : {Layout::Auto, Layout::Primal, Layout::Dual}) {
        INFO("density ", density, ", seed ", seed, ", layout ", static_cast<int>(layout));
        const Presolver presolver(planted.problem, {layout, seed % 3 != 0});
        CHECK((layout == Layout::Auto || presolver.layout() == layout));
        check_optimum_survives(planted.problem, presolver, planted.solution, planted.optimum);
        if (density < 1) continue;
        const Solution restored = presolver.restore(presolver.reduce(planted.solution));
        CHECK(distance(restored.primal, planted.solution.primal) < 1e-8);
        CHECK(distance(restored.dual, planted.solution.dual) < 1e-8);
      }
    }
  }
}

TEST_CASE("SDPA problems keep Y as the engine's X, and survive either layout") {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    const Planted planted =
        planted_sdpa({{6, -5, 1, 4}, 9, 2, static_cast<int>(seed % 3), seed % 2 == 0}, seed);
    CHECK(Presolver(planted.problem, {}).layout() == Layout::Dual);
    for (const Layout layout : {Layout::Primal, Layout::Dual}) {
      check_optimum_survives(planted.problem, Presolver(planted.problem, {layout}), planted.solution,
                             planted.optimum);
    }
  }
}

TEST_CASE("a ray is restored without the constant terms") {
  for (const Status status : {Status::PrimalInfeasible, Status::DualInfeasible}) {
    for (std::uint64_t seed = 0; seed < 32; ++seed) {
      const Planted planted = planted_model(shape_for_seed(seed, seed < 16 ? 1 : 0.1, status), seed);
      REQUIRE(measure_ray(planted.problem, planted.solution, status) < kRayTolerance);
      for (const Layout layout : {Layout::Primal, Layout::Dual}) {
        INFO(to_string(status), ", seed ", seed, ", layout ", static_cast<int>(layout));
        const Presolver presolver(planted.problem, {layout});
        if (const auto& ray = presolver.presolve_ray()) {
          CHECK(ray->status == status);
          CHECK(measure_ray(planted.problem, ray->solution, status) < kRayTolerance);
          continue;
        }
        // The forward map is for points, but far along the ray the constants are lost in rounding.
        const bool in_x = (status == Status::DualInfeasible) == (layout == Layout::Primal);
        Solution far = planted.solution;
        Point& half = status == Status::DualInfeasible ? far.primal : far.dual;
        constexpr double kFar = 1e16;
        for (double& value : half.scalars) value *= kFar;
        for (SymmetricMatrix& matrix : half.matrices) {
          for (double& value : matrix.values) value *= std::sqrt(kFar);
        }
        Iterate ray = presolver.reduce(far);
        for (double& value : ray.y) value = in_x ? 0 : value / kFar;
        for (double& value : ray.x.scalars) value = in_x ? value / kFar : 0;
        for (SymmetricMatrix& matrix : ray.x.matrices) {
          for (double& value : matrix.values) value = in_x ? value / std::sqrt(kFar) : 0;
        }
        CHECK(measure_ray(planted.problem, presolver.restore(ray, Mapping::Ray), status) < kRayTolerance);
      }
    }
  }
}

TEST_CASE("the units give the DIMACS errors of a point that is far from optimal") {
  const Planted planted = planted_sdpa({{7, -4}, 8, 3, 0, false}, 5);
  const Presolver presolver(planted.problem, {});
  Iterate iterate = presolver.reduce(planted.solution);
  for (double& value : iterate.y) value *= 1.5;
  for (double& value : iterate.x.matrices[0].values) value *= 0.9;
  const FormErrors estimate = form_errors(presolver.form(), iterate);
  const Errors errors = measure_errors(planted.problem, presolver.restore(iterate), 1e-6);
  CHECK(estimate.equalities > 0.01);
  CHECK(estimate.slack > 0.01);
  CHECK(estimate.equalities == doctest::Approx(errors.dimacs[0]));
  CHECK(estimate.slack == doctest::Approx(errors.dimacs[3]));
  CHECK(estimate.y_objective == doctest::Approx(errors.primal_objective));
  CHECK(estimate.x_objective == doctest::Approx(errors.dual_objective));
}

TEST_CASE("a matrix that arrives as free scalars and an LMI comes out as the plain primal form") {
  constexpr int kOrder = 40;
  Problem problem = matrix_as_free_scalars(kOrder);
  SUBCASE("with equalities") {}
  SUBCASE("with each equality as two inequalities of an SDPA file") {
    problem.constraints.cones = {{ConeKind::Nonnegative, 2 * kOrder}};
    problem.sdpa_blocks = {-2 * kOrder, kOrder};
    for (int i = 0; i < kOrder; ++i) {
      problem.offset.push_back(1);
      problem.linear.push_back({kOrder + i, problem.linear[i].column, -1});
    }
  }
  const Presolver presolver(problem, {});
  const StandardForm& form = presolver.form();
  CHECK(presolver.layout() == Layout::Primal);
  CHECK(form.rows() == kOrder);
  CHECK(form.scalars() == 0);
  REQUIRE(form.blocks.size() == 1);
  CHECK(form.blocks[0].entries.size() == kOrder * (kOrder + 1) / 2);
  CHECK(presolver.trace_bound().origin == TraceOrigin::Implied);
  CHECK(presolver.trace_bound().value == doctest::Approx(kOrder));
}

TEST_CASE("a start may lack either half, and is projected on the cone") {
  const Planted planted = planted_sdpa({{4, -2}, 3}, 1);
  const Presolver presolver(planted.problem, {});
  const Iterate only_y = presolver.reduce({planted.solution.primal, {}});
  CHECK(only_y.x == Point{});
  CHECK(only_y.y == presolver.reduce(planted.solution).y);

  SymmetricMatrix indefinite = SymmetricMatrix::full(4);
  indefinite.row(0)[0] = 4;
  indefinite.row(1)[1] = -1;
  const Iterate only_x = presolver.reduce({{}, {{-1, 2}, {indefinite}}});
  CHECK(only_x.y.empty());
  CHECK(only_x.x.scalars == std::vector<double>{0, 2});
  CHECK(only_x.x.matrices[0].factored);
  CHECK(only_x.x.matrices[0].columns == 1);
  CHECK(only_x.x.matrices[0].entry(0, 0) == doctest::Approx(4));
}

TEST_CASE("a layout that cannot fit is refused with its size and a way out") {
  Problem problem;
  problem.variables.matrix_orders = {1'000'000};
  problem.constraints.matrix_orders = {1'000'000};
  CHECK_THROWS_WITH_AS(Presolver(problem, {}), doctest::Contains("500000500000 equality rows"), InputError);
}

TEST_CASE("between layouts of nearly equal size, the one without free scalars is taken") {
  constexpr int kOrder = 40;
  constexpr int kBounds = kOrder * (kOrder - 1) / 2;
  Problem problem;
  problem.variables.matrix_orders = {kOrder};
  problem.constraints.cones = {{ConeKind::Zero, kOrder + 1}, {ConeKind::Nonnegative, kBounds}};
  problem.offset.assign(kOrder + 1, -1);
  for (int i = 0; i < kOrder; ++i) {
    problem.weights.push_back({i, 0, i, i, 1});
    for (int j = 0; j < i; ++j) {
      problem.weights.push_back({kOrder, 0, i, j, 1});
      problem.weights.push_back({static_cast<int>(problem.offset.size()), 0, i, j, 1});
      problem.offset.push_back(0);
    }
  }
  CHECK(Presolver(problem, {}).layout() == Layout::Primal);
}

}  // namespace bala::test
