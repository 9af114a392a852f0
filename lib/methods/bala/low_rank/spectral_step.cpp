#include "lib/methods/bala/low_rank/spectral_step.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/eigen/subspace.hpp"
#include "lib/methods/bala/spectral/spectral_subproblem.hpp"

namespace bala {
namespace {

/// The share of the Newton steps' time that the subproblem may take.
constexpr double kSpectralShare = 0.1;

/// Setting up costs about as much as this many of its steps. It takes at least as many, or waits.
constexpr double kSetupSteps = 3;

/// An eigenvalue of S under this share of the largest is rounding.
constexpr double kRoundedWeight = 1e-14;

/// For the eigendecomposition of S, in units of its order squared.
constexpr double kSecondsPerSpectralEntry = 1e-7;

}  // namespace

SpectralStep::Report SpectralStep::run(const Subproblem& subproblem, const std::vector<double>& weights,
                                       std::span<const double> new_vectors, double newton_seconds) {
  const StackedData& data = lagrangian_.data();
  const auto used = static_cast<int>(
      std::ranges::count_if(weights, [&](double weight) { return weight > kRoundedWeight * weights[0]; }));
  const double width = used + static_cast<double>(new_vectors.size()) / data.order;
  const double step_seconds = 2 * lagrangian_.product_seconds() +
                              width * width * (6 * data.order / kNominalFlopRate + kSecondsPerSpectralEntry);
  saved_seconds_ += kSpectralShare * newton_seconds;
  const double steps = saved_seconds_ / step_seconds - kSetupSteps;
  if (used == 0 || steps < kSetupSteps) return {};

  // Householder's QR leaves the orthogonal columns as they are, but for their lengths and signs.
  std::vector<double> basis = rows_to_vectors(lagrangian_.factor, used);
  basis.insert(basis.end(), new_vectors.begin(), new_vectors.end());
  orthonormalize(basis, data.order, data.block().face_basis);
  SpectralSet set(data.map, {basis});
  const int count = set.order(0);
  std::vector<double> point = lagrangian_.slack_values();
  point.resize(set.size());
  for (long k = 0; k < std::min(used, count); ++k) point[set.start(0) + k * (count + 1)] = weights[k];

  Subproblem unbounded = subproblem;
  unbounded.trace_bound = std::max(subproblem.trace_bound, 2 * set.trace(point));
  const SpectralReport report =
      solve_spectral_subproblem(set, data.form.b, unbounded, {.steps = static_cast<int>(steps)}, point);
  if (report.decrease > 0) write_factor(basis, set.matrix(point, 0), count);

  const double seconds = (report.steps + kSetupSteps) * step_seconds;
  saved_seconds_ = 0;
  return {count, seconds};
}

/// R = V S^1/2. It grows to hold the rank of S, and otherwise keeps its width.
void SpectralStep::write_factor(const std::vector<double>& basis, std::vector<double> matrix, int count) {
  const int order = lagrangian_.data().order;
  Eigenpairs axes = lowest_eigenpairs(std::move(matrix), count, count);
  std::vector<double> roots;
  int rank = 0;
  for (long k = count - 1; k >= 0 && axes.values[k] > kRoundedWeight * axes.values.back(); --k, ++rank) {
    for (long i = 0; i < count; ++i) roots.push_back(std::sqrt(axes.values[k]) * axes.vectors[k * count + i]);
  }
  if (rank == 0) return;
  std::vector<double> columns = combine_vectors(basis, order, roots);
  columns.resize(static_cast<std::size_t>(std::max(rank, lagrangian_.factor.width)) * order);
  lagrangian_.factor = vectors_to_rows(columns, order);
}

}  // namespace bala
