#include "lib/methods/mixing/rayleigh_ritz.hpp"

#include <cblas.h>
#include <omp.h>

#include <algorithm>
#include <cmath>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/methods/factor_limits.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

/// For rows `begin` to `end`, sets the multipliers, and writes the rows and their images under Z.
BALA_KERNEL void fit_rows(const RowProblem& problem, const float* numbers, const double* scales,
                          std::span<const double> force, long width, long begin, long end, RayleighRitz& ritz,
                          double* rows, double* images) {
  const SparseSymmetric& coupling = problem.coupling;
  const long last = coupling.starts.back() - 1;
  for (long i = begin; i < end; ++i, rows += width, images += width) {
    std::fill_n(images, width, 0);
    for (long k = coupling.starts[i]; k < coupling.starts[i + 1]; ++k) {
      const long ahead = coupling.columns[std::min(last, k + kEntriesPrefetched)];
      __builtin_prefetch(scales + ahead);
      for (long s = 0; s < width; s += 64 / sizeof(float)) __builtin_prefetch(numbers + ahead * width + s);
      const long j = coupling.columns[k];
      const double weight = coupling.values[k] * scales[j];
#pragma omp simd simdlen(MixingFactor::kWidthStep)
      for (long s = 0; s < width; ++s) images[s] += weight * numbers[j * width + s];
    }
    double cross = 0;
#pragma omp simd reduction(+ : cross) simdlen(MixingFactor::kWidthStep)
    for (long s = 0; s < width; ++s) {
      rows[s] = scales[i] * numbers[i * width + s];
      cross += rows[s] * images[s];
    }
    if (!force.empty()) cross += problem.balance.vector[i] * dot(force, {rows, force.size()});
    const double multiplier =
        ritz.squares[i] > kOnBound ? std::max(problem.stiffness[i], -cross) : problem.stiffness[i];
    ritz.multipliers[i] = multiplier;
#pragma omp simd
    for (long s = 0; s < width; ++s) images[s] += multiplier * rows[s];
  }
}

/// Adds left' right, for matrices of `count` rows, to the lower triangle of `sum`.
void add_chunk_product(int width, int count, const double* left, const double* right, double* sum) {
  constexpr int kStrip = 24;
  for (long first = 0; first < width; first += kStrip) {
    const auto rest = static_cast<int>(width - first);
    blas::dgemm(CblasColMajor, CblasNoTrans, CblasTrans, rest, std::min(kStrip, rest), count, 1, left + first,
                width, right + first, width, 1, sum + first * (width + 1), width);
  }
}

std::vector<double> mirrored_total(int width, const std::vector<std::vector<double>>& parts) {
  std::vector<double> total(static_cast<std::size_t>(width) * width);
  for (const std::vector<double>& part : parts) {
    for (long j = 0; j < width; ++j) {
      for (long i = j; i < width; ++i) total[j + i * width] = total[i + j * width] += part[i + j * width];
    }
  }
  return total;
}

}  // namespace

void RayleighRitz::take(const RowProblem& problem, const MixingFactor& factor,
                        std::span<const double> force) {
  const int height = problem.coupling.order;
  const int width = factor.width();
  std::vector<double, UninitializedAllocator<double>> scales(height);
  squares.resize(height);
  multipliers.resize(height);
  const int threads = height >= 2 * kRowsInChunk ? omp_get_max_threads() : 1;
  std::vector<std::vector<double>> grams(threads,
                                         std::vector<double>(static_cast<std::size_t>(width) * width));
  std::vector<std::vector<double>> projections = grams;
#pragma omp parallel num_threads(threads)
  {
#pragma omp for schedule(static)
    for (long i = 0; i < height; ++i) {
      const MixingFactor::Measure measure = factor.measure(i);
      scales[i] = measure.scale;
      squares[i] = measure.square;
    }
    Buffer<double> rows(static_cast<std::size_t>(kRowsInChunk) * width);
    Buffer<double> images(rows.size());
#pragma omp for schedule(static, 1)
    for (int begin = 0; begin < height; begin += kRowsInChunk) {
      const int count = std::min(kRowsInChunk, height - begin);
      fit_rows(problem, factor.row(0), scales.data(), force, width, begin, begin + count, *this, rows.data(),
               images.data());
      add_chunk_product(width, count, rows.data(), rows.data(), grams[omp_get_thread_num()].data());
      add_chunk_product(width, count, rows.data(), images.data(), projections[omp_get_thread_num()].data());
    }
  }
  axes = lowest_eigenpairs(mirrored_total(width, grams), width, width);
  projected = mirrored_total(width, projections);
}

int RayleighRitz::axes_above(double share) const {
  return static_cast<int>(
      std::ranges::count_if(axes.values, [&](double value) { return value > share * axes.values.back(); }));
}

double RayleighRitz::violation_in_range() const {
  const auto width = static_cast<int>(axes.values.size());
  const int count = axes_above(kNegligibleColumn);
  Dense<double> basis(count, width);
  for (int k = 0; k < count; ++k) {
    const int source = width - 1 - k;
    for (int s = 0; s < width; ++s)
      basis(k, s) = axes.vectors[source * width + s] / std::sqrt(axes.values[source]);
  }
  std::vector<double> square = projected;
  Dense<double> half(count, width);
  std::vector<double> reduced(static_cast<std::size_t>(count) * count);
  multiply(basis.view(), {square.data(), width, width, width}, Transpose::No, half.view());
  multiply(half.view(), basis.view(), Transpose::Yes, {reduced.data(), count, count, count});
  return std::max(0.0, -lowest_eigenvalue(std::move(reduced), count));
}

}  // namespace bala
