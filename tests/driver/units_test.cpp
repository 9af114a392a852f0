#include <doctest/doctest.h>

#include <cmath>

#include "lib/driver/solve.hpp"
#include "lib/verify/verify.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/rescaling.hpp"

namespace bala::test {
namespace {

Result solve_on_one_thread(const Problem& problem) {
  Settings settings;
  settings.threads = 1;
  return solve(problem, settings);
}

/// Solves planted problems in random units. No claim may be false. Returns the share that are settled.
template <class Plant>
double share_settled_in_any_units(std::uint64_t seeds, Status expected, const Plant& plant) {
  double settled = 0;
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    CAPTURE(seed);
    const Planted planted = plant(seed);
    const Equilibration units = random_units(planted.problem, rescaling_for_seed(seed), seed);
    const Result result = solve_on_one_thread(units.applied_to(planted.problem));
    if (result.status == Status::Inaccurate) continue;
    ++settled;
    CHECK(to_string(result.status) == to_string(expected));
    if (result.status != Status::Optimal) continue;
    CHECK(result.errors.primal_objective / units.objective == doctest::Approx(planted.optimum).epsilon(1e-4));
  }
  return settled / static_cast<double>(seeds);
}

}  // namespace

TEST_CASE("planted models keep their optimum in any units") {
  for (const double density : {1.0, 0.3}) {
    CAPTURE(density);
    CHECK(share_settled_in_any_units(112, Status::Optimal, [&](std::uint64_t seed) {
            return planted_model(shape_for_seed(seed, density), seed);
          }) >= 0.95);
  }
}

TEST_CASE("planted LMIs keep their optimum in any units") {
  CHECK(share_settled_in_any_units(112, Status::Optimal, [](std::uint64_t seed) {
          return planted_sdpa({{6, 4, -4}, 10, 2, seed % 2 == 0 ? 0 : 4, seed % 4 < 2}, seed);
        }) >= 0.95);
}

TEST_CASE("infeasible and unbounded models stay so in any units") {
  for (const Status status : {Status::PrimalInfeasible, Status::DualInfeasible}) {
    CHECK(share_settled_in_any_units(56, status, [&](std::uint64_t seed) {
            return planted_model(shape_for_seed(seed, 0.5, status), seed);
          }) >= 0.95);
  }
}

}  // namespace bala::test
