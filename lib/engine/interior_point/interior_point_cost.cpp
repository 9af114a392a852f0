#include <cmath>

#include "lib/engine/interior_point/block_schur.hpp"
#include "lib/engine/interior_point/interior_point_route.hpp"
#include "lib/engine/rank_one.hpp"
#include "lib/linalg/dense_cholesky.hpp"

namespace bala {
namespace {

constexpr double kTypicalSteps = 18;
constexpr double kAssemblyRate = 2e9;
constexpr double kCubesPerStep = 14;  ///< Products, factorisations and inverses of a block, in units of n^3.
constexpr double kSecondsPerEntry = 1.3e-7;  ///< For all of a step's passes over the entries of a block.
constexpr double kMatricesPerBlock = 15;
constexpr double kExtendedSlowdown = 10;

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

Cost interior_point_cost(const StandardForm& form, Precision precision) {
  const bool extended = precision == Precision::Doubled;
  const double rows = form.rows();
  double seconds = dense_factor_seconds(rows);
  double numbers = rows * rows;
  if (const auto sparse = extended ? std::nullopt : sparse_schur(form)) {
    seconds = sparse->cholesky.factor_seconds();
    numbers = sparse->cholesky.factor_entries() + 2 * static_cast<double>(sparse->matrix.values.size());
  }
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
    seconds += kCubesPerStep * order * order * order / kNominalFlopRate + kSecondsPerEntry * order * order +
               (touching * entries / 2 + products) / kAssemblyRate;
    numbers += kMatricesPerBlock * order * order;
  }
  return {kTypicalSteps * seconds * (extended ? kExtendedSlowdown : 1), numbers * (extended ? 16 : 8)};
}

}  // namespace bala
