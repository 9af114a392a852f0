#include "lib/verify/verify.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

#include "lib/model/error.hpp"

namespace bala {
namespace {

/// min x1 + 3 x2 with [x1 2; 2 x2] PSD and x1 - 5 >= 0.
Problem small_sdpa_problem() {
  Problem problem;
  problem.variables.cones = {{ConeKind::Free, 2}};
  problem.constraints = {{{ConeKind::Nonnegative, 1}}, {2}};
  problem.cost = {1, 3};
  problem.offset = {-5};
  problem.linear = {{0, 0, 1}};
  problem.lmis = {{1, 0, 1, 1, 1}, {kConstant, 0, 1, 0, 2}, {0, 0, 0, 0, 1}};
  problem.sdpa_blocks = {2, -1};
  return problem;
}

Errors errors_in_one_cone(ConeKind kind, const std::vector<double>& point, bool as_row) {
  const int size = static_cast<int>(point.size());
  Problem problem;
  Solution solution;
  (as_row ? problem.constraints : problem.variables).cones = {{kind, size}};
  (as_row ? problem.offset : problem.cost) = point;
  (as_row ? solution.dual : solution.primal).scalars = point;
  return measure_errors(problem, solution, 1e-6);
}

}  // namespace

TEST_CASE("the six errors of an SDPA problem come in CSDP's order and scaling") {
  const Solution solution{{{1, 1}, {}}, {{0.5}, {{2, 2, false, {1, -3, -3, 1}}}}};
  const Errors errors = measure_errors(small_sdpa_problem(), solution, 1e-6);
  CHECK(errors.primal_objective == 4);
  CHECK(errors.dual_objective == 14.5);
  CHECK(errors.dimacs[0] == doctest::Approx(std::hypot(0.5, 2) / 4));
  CHECK(errors.dimacs[1] == doctest::Approx(2.0 / 4));
  CHECK(errors.dimacs[2] == 0);
  CHECK(errors.dimacs[3] == doctest::Approx(4.0 / 6));
  CHECK(errors.dimacs[4] == doctest::Approx(-10.5 / 19.5));
  CHECK(errors.dimacs[5] == doctest::Approx(-12 / 19.5));
}

TEST_CASE("an optimum has no error, under either sense") {
  Problem problem = small_sdpa_problem();
  problem.constant = 10;
  const double root = std::sqrt(3.0);
  Solution solution{{{5, 0.8}, {}}, {{0.52}, {{2, 1, true, {-0.4 * root, root}}}}};
  Errors errors = measure_errors(problem, solution, 1e-12);
  CHECK(errors.worst() < 1e-15);
  CHECK(errors.dual_objective == doctest::Approx(17.4));

  problem.sense = Sense::Maximize;
  problem.cost = {-1, -3};
  CHECK(measure_errors(problem, solution, 1e-12).dimacs[1] == doctest::Approx(0.52 / 4));
  solution.dual.scalars = {-0.52};
  errors = measure_errors(problem, solution, 1e-12);
  CHECK(errors.worst() < 1e-15);
  CHECK(errors.dual_objective == doctest::Approx(2.6));
}

TEST_CASE("matrix variables are judged with their slacks") {
  Problem problem;  // The largest eigenvalue of [0 2; 2 0].
  problem.sense = Sense::Maximize;
  problem.variables.matrix_orders = {2};
  problem.constraints.cones = {{ConeKind::Zero, 1}};
  problem.offset = {-1};
  problem.weights = {{kConstant, 0, 1, 0, 2}, {0, 0, 0, 0, 1}, {0, 0, 1, 1, 1}};
  Solution solution{{{}, {{2, 2, false, {0.5, 0.5, 0.5, 0.5}}}}, {{2}, {}}};
  CHECK(measure_errors(problem, solution, 1e-6).worst() < 1e-15);

  solution = {{{}, {{2, 2, false, {1, 1.5, 1.5, 1}}}}, {{1}, {}}};
  const Errors errors = measure_errors(problem, solution, 1e-6);
  const std::array<double, 6> expected{0, 1.0 / 3, 1.0 / 2, 0.5 / 2, -5.0 / 8, -4.0 / 8};
  for (int k = 0; k < 6; ++k) CHECK(errors.dimacs.at(k) == doctest::Approx(expected.at(k)));
}

TEST_CASE("each cone's violation is measured, on rows and on variables, primal and dual") {
  struct Case {
    ConeKind kind;
    std::vector<double> point;
    double largest;
    double violation;
  };
  const double root = std::numbers::sqrt2;
  for (const Case& c : std::vector<Case>{{ConeKind::Nonnegative, {3, -2}, 3, 2},
                                         {ConeKind::Nonpositive, {3, -2}, 3, 3},
                                         {ConeKind::SecondOrder, {1, 3, 4}, 4, 4},
                                         {ConeKind::SecondOrder, {5, 3, 4}, 5, 0},
                                         {ConeKind::RotatedSecondOrder, {1, 2, 2}, 2, 0},
                                         {ConeKind::RotatedSecondOrder, {1, 1, 3}, 3, 3 - root},
                                         {ConeKind::RotatedSecondOrder, {-1, -1, 0}, 1, root},
                                         {ConeKind::PackedPsd, {1, 0, 3 * root, 9, 0, 1}, 9, 2}}) {
    const Errors rows = errors_in_one_cone(c.kind, c.point, true);
    CHECK(rows.dimacs[1] == doctest::Approx(c.violation));
    CHECK(rows.dimacs[3] == doctest::Approx(c.violation / (1 + c.largest)));
    const Errors variables = errors_in_one_cone(c.kind, c.point, false);
    CHECK(variables.dimacs[1] == doctest::Approx(c.violation / (1 + c.largest)));
    CHECK(variables.dimacs[3] == doctest::Approx(c.violation));
  }
  CHECK(errors_in_one_cone(ConeKind::Free, {3, 4}, true).dimacs[0] == 5);
  CHECK(errors_in_one_cone(ConeKind::Zero, {3, 4}, true).dimacs[2] == 1);
  CHECK(errors_in_one_cone(ConeKind::Free, {3, 4}, false).dimacs[0] == 1);
  CHECK(errors_in_one_cone(ConeKind::Zero, {3, 4}, false).dimacs[2] == 5);
}

TEST_CASE("a residual that doubles would cancel is seen") {
  Problem problem;
  problem.variables.cones = {{ConeKind::Free, 3}};
  problem.constraints.cones = {{ConeKind::Zero, 1}};
  problem.cost = {0, 0, 0};
  problem.offset = {0};
  problem.linear = {{0, 0, 1}, {0, 1, 1}, {0, 2, -1}};
  CHECK(measure_errors(problem, {{{0x1p54, 1, 0x1p54}, {}}, {{0}, {}}}, 1e-6).dimacs[2] == 1);
}

TEST_CASE("a solution that is not finite is never accepted, and one of the wrong shape is refused") {
  const Problem problem = small_sdpa_problem();
  for (const double bad : {std::nan(""), HUGE_VAL, 1e200}) {
    CHECK(measure_errors(problem, {{{5, 0.8}, {}}, {{0}, {{2, 1, true, {bad, bad}}}}}, 1e-6).worst() > 1);
  }
  CHECK_THROWS_WITH_AS(measure_errors(problem, {{{5}, {}}, {}}, 1e-6),
                       "the primal solution: expected 2 scalars, found 1", InputError);
  CHECK_THROWS_WITH_AS(measure_errors(problem, {{{5, 1}, {}}, {{0}, {SymmetricMatrix::factor(3, 1)}}}, 1e-6),
                       "the dual solution: expected matrix 1 to have order 2, found 3", InputError);
}

}  // namespace bala
