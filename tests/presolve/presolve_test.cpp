#include <numbers>

#include "lib/generate/random.hpp"
#include "lib/presolve/sparse_row.hpp"
#include "tests/presolve/form_checks.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/problem_text.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

void check_presolve_ray(const Problem& problem, Status status) {
  const Presolver presolver(problem, {});
  const auto& ray = presolver.presolve_ray();
  REQUIRE(ray.has_value());
  CHECK(ray.value().status == status);
  CHECK(measure_ray(problem, ray.value().solution, status) < kRayTolerance);
  CHECK(is_well_formed(presolver.form()));
}

/// Appends F = sum of weights[k] F_k to an SDPA problem that has only PSD blocks.
void append_combination(Planted& planted, const std::vector<double>& weights) {
  Problem& problem = planted.problem;
  const int order = problem.sdpa_blocks[0];
  SymmetricMatrix sum = SymmetricMatrix::full(order);
  for (const MatrixEntry& e : problem.lmis) {
    if (e.scalar != kConstant && e.scalar < std::ssize(weights))
      sum.row(e.i)[e.j] += weights[e.scalar] * e.value;
  }
  const int row = problem.variables.cones[0].size++;
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j <= i; ++j) problem.lmis.push_back({row, 0, i, j, sum.row(i)[j]});
  }
  problem.cost.push_back(std::inner_product(weights.begin(), weights.end(), problem.cost.begin(), 0.0));
  std::vector<double>& x = planted.solution.primal.scalars;
  for (std::size_t k = 0; k < weights.size(); ++k) x[k] -= weights[k];
  x.push_back(1);
}

}  // namespace

TEST_CASE("a large block that was written in any order is renumbered, and points map across that exactly") {
  // The sum of X's entries along a path, with a unit diagonal. Its greatest value is at the matrix of ones.
  constexpr int kOrder = 5000;
  Random random(1);
  std::vector<int> names(kOrder);
  std::iota(names.begin(), names.end(), 0);
  for (int k = 1; k < kOrder; ++k) std::swap(names[k], names[random.below(k + 1)]);
  Problem problem;
  problem.variables.cones = {{ConeKind::Free, kOrder}};
  problem.constraints.matrix_orders = {kOrder};
  problem.cost.assign(kOrder, 1);
  Solution solution{zero_point(problem.variables), {{}, {SymmetricMatrix::factor(kOrder, 1)}}};
  for (int k = 0; k < kOrder; ++k) {
    problem.lmis.push_back({k, 0, k, k, 1});
    if (k > 0)
      problem.lmis.push_back(
          {kConstant, 0, std::max(names[k], names[k - 1]), std::min(names[k], names[k - 1]), -1});
    solution.primal.scalars[k] = k;
    solution.dual.matrices[0].row(k)[0] = k;
  }
  const Presolver presolver(problem, {Layout::Dual});
  REQUIRE(is_well_formed(presolver.form()));
  for (const BlockEntry& entry : presolver.form().blocks[0].entries) REQUIRE(entry.i - entry.j <= 2);
  const Solution restored = presolver.restore(presolver.reduce(solution));
  CHECK(restored.primal.scalars == solution.primal.scalars);
  CHECK(restored.dual.matrices[0].values == solution.dual.matrices[0].values);
  CHECK(solved_objective(problem, {}) == doctest::Approx(2 * (kOrder - 1)).epsilon(1e-5));
}

TEST_CASE("a block splits into its components, which share the restored factor's columns") {
  // Indices {1, 4} and {2, 5, 6} are connected, 3 stands alone and 7 is in no row.
  const Problem problem = parse_text(
                              "3\n1\n7\n2 3 4\n0 1 1 4 1\n0 1 2 5 1\n0 1 5 6 1\n1 1 1 1 1\n1 1 4 4 1\n"
                              "2 1 2 2 1\n2 1 5 5 1\n2 1 6 6 1\n3 1 3 3 1\n")
                              .problem;
  const Presolver presolver(problem, {});
  const StandardForm& form = presolver.form();
  CHECK(form.linear == 1);
  REQUIRE(form.blocks.size() == 2);
  CHECK(form.blocks[0].order == 2);
  CHECK(form.blocks[1].order == 3);
  CHECK(presolver.trace_bound().value == doctest::Approx(9));

  const Iterate iterate{{{4}, {{2, 1, true, {1, 2}}, {3, 2, true, {1, 0, 2, 3, 0, 5}}}}, {0, 0, 0}};
  const SymmetricMatrix y = presolver.restore(iterate).dual.matrices.at(0);
  CHECK(y == SymmetricMatrix{7, 2, true, {1, 0, 1, 0, 2, 0, 2, 0, 2, 3, 0, 5, 0, 0}});
  CHECK(distance(presolver.reduce(presolver.restore(iterate)).x, iterate.x) == 0);
}

TEST_CASE("an equality written as two inequalities is eliminated") {
  // min x1 + x2 with x1 x2 >= 1, x1 >= 4 and 3 x1 <= 12, the pair in blocks of order 1.
  const Problem problem = parse_text(
                              "2\n3\n2 1 1\n1 1\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n1 2 1 1 1\n0 2 1 1 4\n1 3 "
                              "1 1 -3\n0 3 1 1 -12\n")
                              .problem;
  const Solution solution{
      {{4, 0.25}, {}},
      {{}, {{2, 1, true, {0.25, -1}}, {1, 1, true, {std::sqrt(63.0 / 16)}}, {1, 1, true, {1}}}}};
  const Presolver presolver(problem, {Layout::Dual});
  CHECK(presolver.form().scalars() == 0);
  CHECK(presolver.form().rows() == 1);
  check_optimum_survives(problem, presolver, solution, 4.25);
}

TEST_CASE("a free variable that was split in two comes back with the right half") {
  // min p - q + 2 z with p - q + z = -3.
  const Problem problem =
      parse_text(
          "VER\n1\nOBJSENSE\nMIN\nVAR\n3 1\nL+ 3\nCON\n1 1\nL= 1\nOBJACOORD\n3\n0 1\n1 -1\n2 2\n"
          "ACOORD\n3\n0 0 1\n0 1 -1\n0 2 1\nBCOORD\n1\n0 3\n")
          .problem;
  const Presolver presolver(problem, {Layout::Primal});
  CHECK(presolver.form().rows() == 0);
  CHECK(presolver.form().scalars() == 0);
  CHECK(presolver.restore({}) == Solution{{{0, 3, 0}, {}}, {{1}, {}}});
}

TEST_CASE("an empty row is dropped, and gives a ray unless its right-hand side is zero") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    CAPTURE(seed);
    Planted planted = planted_sdpa({{7}, 8, 2, seed % 2 == 0 ? 0 : 3}, seed);
    append_combination(planted, {});
    const Presolver presolver(planted.problem, {});
    CHECK(presolver.form().rows() == 8);
    check_optimum_survives(planted.problem, presolver, planted.solution, planted.optimum);

    planted.problem.cost[8] += seed < 5 ? 0.5 : -0.5;
    check_presolve_ray(planted.problem, Status::DualInfeasible);
  }
}

TEST_CASE("dependent rows are solved if they agree, and give a ray if they do not") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    for (const RouteKind route : {RouteKind::InteriorPoint, RouteKind::Projection, RouteKind::LowRank}) {
      CAPTURE(seed);
      CAPTURE(static_cast<int>(route));
      Planted planted = planted_sdpa({{7}, 8, 2, seed % 2 == 0 ? 0 : 3}, seed);
      append_combination(planted, {0.3, 0, -1.7, 2});
      append_combination(planted, {0, 100});
      const Result result = solve(planted.problem, on_route(route));
      CHECK(to_string(result.status) == "optimal");
      CHECK(result.errors.primal_objective == doctest::Approx(planted.optimum).epsilon(1e-4));

      planted.problem.cost[8 + seed % 2] += seed < 5 ? 0.5 : -0.5;
      const Status status = solve(planted.problem, on_route(route)).status;
      // BALA may stall before its multipliers have grown into a ray.
      CHECK((status == Status::DualInfeasible ||
             (route == RouteKind::LowRank && status == Status::Inaccurate)));
    }
  }
}

TEST_CASE("a cone in no row gives a ray just when its cost leads out of it") {
  const auto model = [](const std::string& cone, const std::string& costs) {
    return parse_text("VER\n4\nOBJSENSE\nMIN\nVAR\n3 1\n" + cone + " 3\nOBJACOORD\n2\n" + costs).problem;
  };
  for (const auto& [cone, bounded, unbounded] :
       {std::tuple("L+", "0 1\n1 2\n", "0 1\n1 -2\n"), std::tuple("L-", "0 -1\n1 -2\n", "0 1\n1 -2\n"),
        std::tuple("F", "0 0\n1 0\n", "0 1\n1 -2\n"), std::tuple("Q", "0 2\n1 -2\n", "0 1\n1 2\n"),
        std::tuple("QR", "0 2\n1 3\n", "0 5\n2 1\n"), std::tuple("SVECPSD", "0 1\n2 1\n", "0 5\n1 1\n")}) {
    const std::string name = cone;
    INFO(name);
    const Problem problem = model(cone, bounded);
    const Presolver presolver(problem, {});
    CHECK_FALSE(presolver.presolve_ray().has_value());
    CHECK(presolver.form().scalars() + presolver.form().blocks.size() == 0);
    CHECK(measure_errors(problem, presolver.restore({}), 1e-9).worst() < 1e-9);
    check_presolve_ray(model(cone, unbounded), Status::DualInfeasible);
  }
}

TEST_CASE("a constant LMI that is indefinite, and a negative trace, give rays") {
  check_presolve_ray(parse_text("1\n2\n2 1\n1\n0 1 1 2 1\n1 2 1 1 1\n").problem, Status::PrimalInfeasible);
  check_presolve_ray(parse_text("1\n1\n2\n-1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 2\n").problem,
                     Status::DualInfeasible);
}

TEST_CASE("what rounding leaves of a zero is no ground for a ray") {
  // A third variable with a cost and no entries, and a constant block with a negative entry.
  const auto model = [](const std::string& cost, const std::string& constant) {
    return parse_text("3\n2\n2 1\n1 1 " + cost + "\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n0 2 1 1 " + constant +
                      "\n")
        .problem;
  };
  const Problem noisy = model("1e-16", "2e-16");
  for (const Layout layout : {Layout::Primal, Layout::Dual}) {
    check_optimum_survives(noisy, Presolver(noisy, {layout}),
                           {{{1, 1, 0}, {}}, {{}, {{2, 1, true, {1, -1}}, {1, 1, true, {0}}}}}, 2);
  }
  check_presolve_ray(model("1e-12", "0"), Status::DualInfeasible);
  check_presolve_ray(model("0", "1e-12"), Status::PrimalInfeasible);
}

TEST_CASE("scaling is exact, and copes with any magnitude") {
  const Planted planted = planted_sdpa({{5}, 4}, 3);
  const StandardForm plain = Presolver(planted.problem, {}).form();
  for (const double norm : presolve::cost_and_row_norms(plain)) {
    CHECK(std::max(norm, 1 / norm) <= std::numbers::sqrt2 * (1 + 1e-15));
  }
  Problem scaled = planted.problem;
  const std::vector<int> exponents = {-550, 550, -500, 0, 530};  // Of F0, then of each row.
  for (MatrixEntry& entry : scaled.lmis) entry.value = std::ldexp(entry.value, exponents[entry.scalar + 1]);
  for (int row = 0; row < 4; ++row) scaled.cost[row] = std::ldexp(scaled.cost[row], exponents[row + 1]);
  const StandardForm form = Presolver(scaled, {}).form();
  CHECK(form.b == plain.b);
  CHECK(std::ranges::equal(form.blocks[0].entries, plain.blocks[0].entries, {}, &BlockEntry::value,
                           &BlockEntry::value));
}

TEST_CASE("elimination passes over a tiny pivot, even in the shortest row") {
  // min z0 + z1 + z2 with 1e-14 x + z0 = 1 and x + z1 + z2 = 3.
  const Problem problem =
      parse_text(
          "VER\n1\nOBJSENSE\nMIN\nVAR\n4 2\nF 1\nL+ 3\nCON\n2 1\nL= 2\nOBJACOORD\n3\n1 1\n2 1\n3 1\n"
          "ACOORD\n5\n0 0 1e-14\n0 1 1\n1 0 1\n1 2 1\n1 3 1\nBCOORD\n2\n0 -1\n1 -3\n")
          .problem;
  const Presolver presolver(problem, {Layout::Primal});
  const Solution solution{{{3, 1 - 3e-14, 0, 0}, {}}, {{1, -1e-14}, {}}};
  CHECK(distance(presolver.restore(presolver.reduce(solution)).primal, solution.primal) < 1e-15);
}

TEST_CASE("a sparse row agrees with a dense one, whether it searches or merges") {
  constexpr int kLength = 600;
  Random random(1);
  presolve::SparseRow row;
  std::vector<double> dense(kLength);
  for (int key = 0; key < kLength; key += 2) row.append(key, dense[key] = 1 + random.below(3));
  std::vector<presolve::SparseRow::Key> filled;
  for (int step = 0; step < 200; ++step) {
    presolve::SparseRow other;
    const int stride = step % 20 == 19 ? 7 : 150;
    const int pivot = random.below(stride);
    for (int key = pivot; key < kLength; key += stride) {
      other.append(key, 1);
      dense[key] = key == pivot ? 0 : dense[key] - 1;
    }
    row.eliminate(pivot, 1, other.tidy(), kLength / 2, filled);
    CHECK(row.at(pivot + stride) == dense[pivot + stride]);
  }
  std::vector<double> found(kLength);
  for (const auto& term : row.tidy()) found[term.key] = term.value;
  CHECK(found == dense);
}

}  // namespace bala::test
