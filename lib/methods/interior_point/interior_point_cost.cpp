#include "lib/methods/interior_point/interior_point_cost.hpp"

#include <cmath>

#include "lib/coefficients/rank_one.hpp"
#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

constexpr double kCubesPerStep = 14;  ///< Products, factorisations and inverses of a block, in units of n^3.
constexpr double kSecondsPerEntry = 1.3e-7;  ///< For all of a step's passes over the entries of a block.
constexpr double kExtendedSlowdown = 10;
constexpr double kDirectionsPerStep = 2;

// For one direction's passes over a scalar, over an entry of its column, and over a block however small.
constexpr double kSecondsPerScalar = 2e-8;
constexpr double kSecondsPerNonzero = 3e-9;
constexpr double kSecondsPerBlock = 1e-6;
constexpr double kNumbersPerScalar = 12;

constexpr double kLeastRefinements = 8;

/// A quicker factorisation gains too little from single precision to pay for one that fails.
constexpr double kLeastSingleSeconds = 0.02;

/// About how many rows, with their mirror columns, hold all of a matrix. `degrees` is zero before and after.
double covering_rows(std::span<const BlockEntry> matrix, std::vector<int>& degrees) {
  if (find_rank_one(matrix)) return 1;
  int most = 1;
  for (const BlockEntry& entry : matrix) {
    most = std::max(most, ++degrees[entry.i]);
    if (entry.i != entry.j) most = std::max(most, ++degrees[entry.j]);
  }
  for (const BlockEntry& entry : matrix) degrees[entry.i] = degrees[entry.j] = 0;
  return static_cast<double>(matrix.size()) / most;
}

}  // namespace

StepCost::StepCost(const StandardForm& form, const SchurAnalysis& analysis)
    : factor_seconds(analysis.plan.factor_seconds),
      elimination_seconds(factor_seconds),
      direction_seconds(analysis.plan.solve_seconds + kSecondsPerScalar * analysis.columns.count() +
                        kSecondsPerNonzero * static_cast<double>(analysis.columns.rows.size())),
      numbers(analysis.plan.entries + kNumbersPerScalar * (analysis.columns.count() + form.rows())),
      index_bytes(analysis.plan.index_bytes) {
  for (const PsdBlock& block : form.blocks) {
    const double order = block.order;
    double touching = 0;
    double entries = 0;
    double cover = 0;
    std::vector<int> degrees(block.order);
    for (const auto matrix : constraint_spans(block)) {
      touching += 1;
      entries += static_cast<double>(matrix.size());
      cover += covering_rows(matrix, degrees);
    }
    const double products = cover * std::min(entries, order * order / 2) / 8;
    factor_seconds += (touching * (entries - touching) / 2 + products) * kSchurProductSeconds;
    direction_seconds += kSecondsPerBlock + block_step_seconds(order) / kDirectionsPerStep;
    numbers += kMatricesPerBlock * order * order;
  }
}

double block_step_seconds(double order) {
  return (kCubesPerStep * order / kNominalFlopRate + kSecondsPerEntry) * order * order;
}

int StepCost::correctors() const {
  return static_cast<int>(std::log2(1 + factor_seconds / direction_seconds));
}

int StepCost::refinements() const {
  return static_cast<int>(std::max(factor_seconds / direction_seconds, kLeastRefinements));
}

bool StepCost::repays_coarse_factor(bool extended) const {
  if (extended) return elimination_seconds > direction_seconds;
  const double rest = factor_seconds - elimination_seconds + kDirectionsPerStep * direction_seconds;
  return elimination_seconds > std::max(rest, kLeastSingleSeconds) &&
         1.5 * of_run(false).bytes < memory_limit();
}

Cost StepCost::of_run(bool extended) const {
  const double seconds = kTypicalSteps * (factor_seconds + kDirectionsPerStep * direction_seconds);
  return {seconds * (extended ? kExtendedSlowdown : 1), numbers * (extended ? 16 : 8) + index_bytes};
}

}  // namespace bala
