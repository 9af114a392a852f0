#include "lib/linalg/iterative/anderson.hpp"

#include <algorithm>
#include <cmath>

#include "lib/linalg/dense/dense.hpp"
#include "lib/platform/chunks.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

/// Added to the diagonal of the least-squares problem, as a share of it, since the changes become dependent.
constexpr double kAndersonRidge = 1e-8;

BALA_KERNEL void note_changes(std::size_t size, const double* point, const double* residual,
                              double* last_image, double* last_residual, float* image_change,
                              float* residual_change) {
#pragma omp simd
  for (std::size_t k = 0; k < size; ++k) {
    const double image = point[k] + residual[k];
    image_change[k] = static_cast<float>(image - last_image[k]);
    residual_change[k] = static_cast<float>(residual[k] - last_residual[k]);
    last_image[k] = image;
    last_residual[k] = residual[k];
  }
}

BALA_KERNEL void two_products(std::size_t size, const float* change, const float* newest,
                              const double* residual, double* sums) {
  double with_newest = 0;
  double with_residual = 0;
#pragma omp simd reduction(+ : with_newest, with_residual) simdlen(16)
  for (std::size_t k = 0; k < size; ++k) {
    with_newest += static_cast<double>(change[k]) * newest[k];
    with_residual += change[k] * residual[k];
  }
  sums[0] = with_newest;
  sums[1] = with_residual;
}

BALA_KERNEL void subtract_change(std::size_t size, double weight, const float* change, double* point) {
  for (std::size_t k = 0; k < size; ++k) point[k] -= weight * change[k];
}

}  // namespace

Anderson::Anderson(std::size_t size, int memory)
    : size_(size),
      memory_(memory),
      image_(size),
      residual_(size),
      image_changes_(size * memory),
      residual_changes_(size * memory),
      gram_(memory * memory),
      alignments_(memory),
      factor_(gram_.size()),
      weights_(memory),
      partial_sums_(count_chunks(size) * 2 * memory) {}

void Anderson::record(std::span<const double> point, std::span<const double> residual, int column,
                      int columns) {
  for_each_chunk(size_, [&](std::size_t chunk, std::size_t first, std::size_t size) {
    float* newest = &residual_changes_[column * size_ + first];
    note_changes(size, &point[first], &residual[first], &image_[first], &residual_[first],
                 &image_changes_[column * size_ + first], newest);
    for (int j = 0; j < columns; ++j) {
      two_products(size, &residual_changes_[j * size_ + first], newest, &residual[first],
                   &partial_sums_[2 * (chunk * memory_ + j)]);
    }
  });
  for (int j = 0; j < columns; ++j) {
    double product = 0;
    alignments_[j] = 0;
    for (std::size_t chunk = 0; chunk < count_chunks(size_); ++chunk) {
      product += partial_sums_[2 * (chunk * memory_ + j)];
      alignments_[j] += partial_sums_[2 * (chunk * memory_ + j) + 1];
    }
    gram_[j * memory_ + column] = gram_[column * memory_ + j] = product;
  }
}

bool Anderson::solve_for_weights(int columns) {
  factor_ = gram_;
  weights_ = alignments_;
  const View<double> system{factor_.data(), columns, columns, memory_};
  for (int j = 0; j < columns; ++j) system(j, j) *= 1 + kAndersonRidge;
  if (!cholesky(system)) return false;
  cholesky_solve(system, weights_.data());
  return std::all_of(weights_.begin(), weights_.begin() + columns, [](double w) { return std::isfinite(w); });
}

bool Anderson::advance(std::span<double> point, std::span<const double> residual) {
  int columns = static_cast<int>(std::min<long>(steps_, memory_));
  record(point, residual, static_cast<int>((steps_ + memory_ - 1) % memory_), columns);
  ++steps_;
  if (columns > 0 && !solve_for_weights(columns)) {
    columns = 0;
    steps_ = 1;
  }
  for_each_chunk(size_, [&](std::size_t /*chunk*/, std::size_t first, std::size_t size) {
    std::copy_n(&image_[first], size, &point[first]);
    for (int j = 0; j < columns; ++j)
      subtract_change(size, weights_[j], &image_changes_[j * size_ + first], &point[first]);
  });
  return columns > 0;
}

}  // namespace bala
