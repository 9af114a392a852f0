#include <doctest/doctest.h>

#include <cmath>

#include "lib/verify/verify.hpp"
#include "tests/support/free_lmi.hpp"

namespace bala {
namespace {

using test::free_lmi;

Problem ray_rows(const std::vector<double>& cost, const std::vector<double>& offset,
                 const std::vector<ScalarEntry>& entries) {
  Problem problem;
  problem.variables.cones = {{ConeKind::Free, static_cast<int>(cost.size())}};
  problem.constraints.cones = {{ConeKind::Nonnegative, static_cast<int>(offset.size())}};
  problem.cost = cost;
  problem.offset = offset;
  problem.linear = entries;
  return problem;
}

double unbounded_along(const Problem& problem, const std::vector<double>& x) {
  return measure_ray(problem, {{x, {}}, {}}, Status::DualInfeasible);
}

double infeasible_by(const Problem& problem, const Point& multipliers) {
  return measure_ray(problem, {{}, multipliers}, Status::PrimalInfeasible);
}

}  // namespace

TEST_CASE("a Farkas ray is accepted in any units, with the sign of its sense") {
  for (const double unit : {1e-12, 1.0, 1e12}) {
    Problem problem = ray_rows({1}, {-unit, 0}, {{0, 0, unit}, {1, 0, -1}});  // x >= 1 and x <= 0
    CHECK(infeasible_by(problem, {{1, unit}, {}}) < 1e-14);
    CHECK(infeasible_by(problem, {{1, unit * 1.001}, {}}) == doctest::Approx(1e-3).epsilon(1e-5));
    CHECK(std::isinf(infeasible_by(problem, {{0, 0}, {}})));
    problem.sense = Sense::Maximize;
    CHECK(std::isinf(infeasible_by(problem, {{1, unit}, {}})));
    CHECK(infeasible_by(problem, {{-1, -unit}, {}}) < 1e-14);
  }
}

TEST_CASE("rays of an LMI are accepted as factors and in full") {
  const Problem problem = free_lmi({1}, 2, {{0, 0, 0, 0, 1}, {0, 0, 1, 1, -4}, {kConstant, 0, 1, 0, 3}});
  CHECK(infeasible_by(problem, {{}, {{2, 1, true, {2, -1}}}}) < 1e-14);
  CHECK(infeasible_by(problem, {{}, {{2, 2, false, {4, -2, -2, 1}}}}) < 1e-14);
  CHECK(infeasible_by(problem, {{}, {{2, 2, false, {4, -3, -3, 1}}}}) > 1e-2);
}

TEST_CASE("exact rays on empty data are accepted") {
  CHECK(unbounded_along(free_lmi({1, 1}, 2, {{0, 0, 0, 0, 1}, {kConstant, 0, 1, 0, 1}}), {0, -1}) < 1e-14);
  CHECK(unbounded_along(ray_rows({1e-20}, {}, {}), {-1}) < 1e-14);
  CHECK(infeasible_by(ray_rows({}, {-1}, {}), {{1}, {}}) < 1e-14);
}

TEST_CASE("a huge optimum is not taken for a ray") {
  for (const double huge : {1e3, 1e9, 1e15}) {
    CAPTURE(huge);
    const Problem parabola =
        free_lmi({1, 2 * huge}, 2, {{0, 0, 0, 0, 1}, {1, 0, 1, 0, 1}, {kConstant, 0, 1, 1, 1}});
    for (const double share : {1e-6, 1e-2, 1.0, 1.9}) {
      CHECK(unbounded_along(parabola, {share * share * huge * huge, -share * huge}) > 1e-3);
    }
    const Problem far = ray_rows({-1, 0}, {1, 0, 0}, {{0, 0, -1 / huge}, {0, 1, -1}, {1, 0, 1}, {2, 1, 1}});
    CHECK(unbounded_along(far, {1, 0}) > 0.1);
    CHECK(unbounded_along(far, {1, -1 / huge}) > 0.1);
    CHECK(infeasible_by(ray_rows({1}, {-huge}, {{0, 0, 1}}), {{1}, {}}) > 0.1);
  }
  std::vector<ScalarEntry> chain{{0, 0, 1}};  // x_0 >= 1 and x_k >= 10 x_{k-1}
  std::vector<double> offset{-1};
  std::vector<double> multipliers{1};
  for (int k = 1; k < 15; ++k) {
    chain.insert(chain.end(), {{k, k, 1}, {k, k - 1, -10}});
    offset.push_back(0);
    multipliers.push_back(multipliers.back() / 10);
  }
  CHECK(infeasible_by(ray_rows(std::vector<double>(15), offset, chain), {multipliers, {}}) > 0.1);
}

TEST_CASE("a gain that is only the rounding of the data is no proof") {
  const Problem problem = ray_rows({0.1, 0.2, 0.3}, {0, 0}, {{0, 0, 1}, {1, 1, 1}, {0, 2, 1}, {1, 2, 1}});
  CHECK(unbounded_along(problem, {-1, -1, 1}) > 0.01);
  CHECK(unbounded_along(problem, {1, 1, -1}) > 0.01);
}

TEST_CASE("one tiny entry does not spoil a good ray") {
  const Problem problem = ray_rows({0, 0}, {-1, 0}, {{0, 0, 1}, {1, 0, -1}, {0, 1, 1}, {1, 1, -1}});
  Problem noisy = problem;
  noisy.offset[1] = 1e-17;
  CHECK(infeasible_by(noisy, {{1, 1 + 1e-11}, {}}) < kRayTolerance);
}

}  // namespace bala
