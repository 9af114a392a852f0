#include "tests/support/rescaling.hpp"

#include <cmath>

#include "lib/generate/random.hpp"

namespace bala::test {
namespace {

/// Every entry lies on two axes, so each takes half of the range.
Scale random_scale(const Space& space, double decades, Random& random) {
  const Axes axes(space);
  std::vector<double> factors(axes.end());
  for (double& factor : factors) factor = std::pow(10, decades / 2 * random.uniform(-1, 1));
  return axes.scale(factors);
}

}  // namespace

Equilibration random_units(const Problem& problem, const Rescaling& rescaling, std::uint64_t seed) {
  Random random(seed);
  const double objective = rescaling.objective ? std::pow(10, rescaling.decades * random.uniform(-1, 1)) : 1;
  const Scale rows = random_scale(problem.constraints, rescaling.rows ? rescaling.decades : 0, random);
  return {random_scale(problem.variables, rescaling.columns ? rescaling.decades : 0, random),
          rows.inverse(objective), objective};
}

Rescaling rescaling_for_seed(std::uint64_t seed) {
  const std::uint64_t bits = 1 + seed % 7;
  return {(bits & 1) != 0, (bits & 2) != 0, (bits & 4) != 0};
}

}  // namespace bala::test
