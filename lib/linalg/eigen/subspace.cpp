#include "lib/linalg/eigen/subspace.hpp"

#include <lapack.h>

#include <algorithm>
#include <cmath>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/platform/machine.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// A filter magnifies the lowest vector this many times beside the unwanted ones, if its degree allows.
constexpr double kFilterGain = 100;
constexpr double kMostFilterDegree = 100;
constexpr int kMostFilterRounds = 20;

/// The logarithm of the largest growth that an eigenvalue not yet seen may cause without overflow.
constexpr double kMostFilterGrowth = 300;

/// The Ritz pairs of orthonormal vectors, and the length of the lowest one's residual.
std::pair<Eigenpairs, double> rayleigh_ritz_pairs(const BlockOperator& matrix,
                                                  const std::vector<double>& vectors) {
  const int count = static_cast<int>(vectors.size() / matrix.order);
  const Rows rows = vectors_to_rows(vectors, matrix.order);
  Rows image = rows;
  matrix.multiply(rows, image);
  std::vector<double> projected(static_cast<std::size_t>(count) * count);
  blas::dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, count, count, matrix.order, 1, rows.row(0), rows.width,
              image.row(0), rows.width, 0, projected.data(), count);
  Eigenpairs small = lowest_eigenpairs(std::move(projected), count, count);
  Eigenpairs pairs{std::move(small.values), combine_vectors(vectors, matrix.order, small.vectors)};
  std::vector<double> residual(pairs.vectors.begin(), pairs.vectors.begin() + matrix.order);
  cblas_dgemv(CblasRowMajor, CblasNoTrans, matrix.order, count, 1, image.row(0), rows.width,
              small.vectors.data(), 1, -pairs.values[0], residual.data(), 1);
  return {std::move(pairs), norm(residual)};
}

/// Multiplies by the Chebyshev polynomial that is least on the spectrum above `cut`.
std::vector<double> chebyshev_filter(const BlockOperator& matrix, const Eigenpairs& pairs, double cut) {
  const double center = (matrix.spectrum.second + cut) / 2;
  const double radius = (matrix.spectrum.second - cut) / 2;
  const auto growth = [&](double value) { return std::acosh(std::max(1.0, (center - value) / radius)); };
  const double degree = std::min({std::acosh(kFilterGain) / growth(pairs.values[0]),
                                  kMostFilterGrowth / growth(matrix.spectrum.first), kMostFilterDegree});
  Rows current = vectors_to_rows(pairs.vectors, matrix.order);
  Rows previous = current;
  Rows image = current;
  for (int k = 0; k < degree; ++k) {
    throw_if_stopped();
    matrix.multiply(current, image);
    combine(1 / radius, image, -center / radius, current, image);
    combine(k == 0 ? 1 : 2, image, k == 0 ? 0 : -1, previous, previous);
    std::swap(previous, current);
  }
  return rows_to_vectors(current, static_cast<int>(pairs.values.size()));
}

}  // namespace

Rows vectors_to_rows(std::span<const double> vectors, int order) {
  const auto count = static_cast<int>(vectors.size() / order);
  Rows rows;
  rows.reshape(order, padded_width(count));
  for (long i = 0; i < order; ++i) {
    for (long k = 0; k < rows.width; ++k) rows.row(i)[k] = k < count ? vectors[k * order + i] : 0;
  }
  return rows;
}

std::vector<double> rows_to_vectors(const Rows& rows, int count) {
  std::vector<double> vectors(static_cast<std::size_t>(count) * rows.height);
  for (long i = 0; i < rows.height; ++i) {
    for (long k = 0; k < count; ++k) vectors[k * rows.height + i] = rows.row(i)[k];
  }
  return vectors;
}

std::vector<double> combine_vectors(std::span<const double> vectors, int order,
                                    std::span<const double> coefficients) {
  if (coefficients.empty()) return {};
  const auto given = static_cast<int>(vectors.size() / order);
  const auto count = static_cast<int>(coefficients.size() / given);
  std::vector<double> result(static_cast<std::size_t>(count) * order);
  blas::dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, order, count, given, 1, vectors.data(), order,
              coefficients.data(), given, 0, result.data(), order);
  return result;
}

void orthonormalize(std::vector<double>& vectors, int order, std::span<const double> excluded) {
  vectors.insert(vectors.begin(), excluded.begin(), excluded.end());
  const int count = std::min(order, static_cast<int>(vectors.size() / order));
  vectors.resize(static_cast<std::size_t>(count) * order);
  if (count == 0) return;
  const ThreadScope threads(1);  // The panels are matrix-vector work, which threads only slow.
  const int work_size = 64 * count;
  int info = 0;
  std::vector<double> reflectors(count);
  std::vector<double> work(work_size);
  LAPACK_dgeqrf(&order, &count, vectors.data(), &order, reflectors.data(), work.data(), &work_size, &info);
  throw_if_stopped();
  LAPACK_dorgqr(&order, &count, &count, vectors.data(), &order, reflectors.data(), work.data(), &work_size,
                &info);
  vectors.erase(vectors.begin(), vectors.begin() + std::ssize(excluded));
}

Eigenpairs iterate_subspace(const BlockOperator& matrix, std::vector<double> start,
                            const SubspaceGoal& goal) {
  const double rounding = 16 * std::numeric_limits<double>::epsilon() *
                          std::max(std::abs(matrix.spectrum.first), std::abs(matrix.spectrum.second));
  for (int round = 0;; ++round) {
    orthonormalize(start, matrix.order, matrix.excluded);
    if (start.empty()) return {};
    auto [pairs, residual] = rayleigh_ritz_pairs(matrix, start);
    const double lowest = pairs.values[0];
    const double cut = pairs.values[std::max(0L, std::ssize(pairs.values) - 1 - kGuardVectors)];
    // A Ritz value is off by about the square of its residual over its distance from the rest.
    const double error = residual * std::min(1.0, residual / (cut - lowest));
    const bool is_complete =
        std::ssize(start) + std::ssize(matrix.excluded) == 1L * matrix.order * matrix.order;
    const bool met = round > 0 && (error <= std::max(goal.accuracy, rounding) || lowest < goal.below);
    if (is_complete || met || round == kMostFilterRounds || !(matrix.spectrum.second - lowest > rounding))
      return std::move(pairs);
    start = chebyshev_filter(matrix, pairs, std::min(cut, (lowest + 3 * matrix.spectrum.second) / 4));
  }
}

}  // namespace bala
