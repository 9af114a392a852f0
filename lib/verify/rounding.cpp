#include "lib/verify/rounding.hpp"

#include <algorithm>
#include <cmath>

#include "lib/linalg/noise.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// The search checks at most so many points, and reads at most so many entries in all.
constexpr double kMostRoundings = 2000;
constexpr double kRoundingWork = 1e6;

/// A multiple that is further from 1 than this many tolerances has errors of its own.
constexpr double kWidestMultiple = 2;

Point multiple_of(Point point, double factor) {
  for (double& value : point.scalars) value *= factor;
  for (SymmetricMatrix& matrix : point.matrices) {
    for (double& value : matrix.values) value *= matrix.factored ? std::sqrt(factor) : factor;
  }
  return point;
}

double work_of_check(const Problem& problem) {
  auto work = static_cast<double>(problem.linear.size() + problem.weights.size() + problem.lmis.size());
  for (const Space* space : {&problem.variables, &problem.constraints}) {
    for (const int order : space->matrix_orders) work += std::pow(order, 3);
  }
  return std::max(work, 1.0);
}

}  // namespace

int affordable_roundings(const Problem& problem) {
  return static_cast<int>(std::min(kMostRoundings, kRoundingWork / work_of_check(problem)));
}

std::optional<Solution> find_better_rounding(const Verifier& verifier, const Solution& solution,
                                             double tolerance) {
  const int trials = affordable_roundings(verifier.problem());
  Noise noise;
  for (int trial = 0; trial < trials && !stop_requested(); ++trial) {
    // The nearest multiples come first.
    const double reach = kWidestMultiple * tolerance * std::pow((trial + 1.0) / trials, 2);
    // A half that is already exact may not survive any change.
    Solution other{multiple_of(solution.primal, 1 + (trial % 3 == 1 ? 0 : reach * noise())),
                   multiple_of(solution.dual, 1 + (trial % 3 == 2 ? 0 : reach * noise()))};
    if (verifier.measure(other, tolerance, Effort::Prove).errors.worst() <= tolerance) return other;
  }
  return std::nullopt;
}

}  // namespace bala
