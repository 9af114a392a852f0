#include <cmath>

#include "lib/engine/whole/schur_matrix.hpp"
#include "lib/engine/whole/whole_route.hpp"

namespace bala {
namespace {

constexpr double kTypicalSteps = 18;
constexpr double kDenseFlopRate = 3e10;
constexpr double kAssemblyRate = 2e9;
constexpr double kCubesPerStep = 14;  ///< Products, factorisations and inverses of a block, in units of n^3.
constexpr double kMatricesPerBlock = 15;
constexpr double kExtendedSlowdown = 10;

}  // namespace

Cost whole_cost(const StandardForm& form, Precision precision) {
  const bool extended = precision == Precision::Doubled;
  const double rows = form.rows();
  double seconds = rows * rows * rows / 3 / kDenseFlopRate;
  double numbers = rows * rows;
  if (const auto sparse = extended ? std::nullopt : sparse_schur(form)) {
    seconds = sparse->cholesky.factor_seconds();
    numbers = sparse->cholesky.factor_entries() + 2 * static_cast<double>(sparse->matrix.values.size());
  }
  for (const PsdBlock& block : form.blocks) {
    const double order = block.order;
    double touching = 0;
    double entries = 0;
    int previous = kConstant;
    for (const BlockEntry& entry : block.entries) {
      touching += entry.row != previous ? 1 : 0;
      entries += entry.row != kConstant ? 1 : 0;
      previous = entry.row;
    }
    const double products = std::min(entries, touching * order) * std::min(entries, order * order / 2) / 8;
    seconds += kCubesPerStep * order * order * order / kDenseFlopRate +
               (touching * entries / 2 + products) / kAssemblyRate;
    numbers += kMatricesPerBlock * order * order;
  }
  return {kTypicalSteps * seconds * (extended ? kExtendedSlowdown : 1), numbers * (extended ? 16 : 8)};
}

}  // namespace bala
