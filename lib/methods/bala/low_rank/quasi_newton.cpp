#include "lib/methods/bala/low_rank/quasi_newton.hpp"

#include <algorithm>
#include <utility>

#include "lib/platform/chunk_sums.hpp"

namespace bala {
namespace {

template <std::size_t kCount>
std::array<float*, kCount> starts_of(std::array<Buffer<float>, kCount>& buffers) {
  std::array<float*, kCount> starts{};
  for (std::size_t k = 0; k < kCount; ++k) starts[k] = buffers[k].data();
  return starts;
}

template <class Range>
void make_oldest_newest(Range& range) {
  std::rotate(range.begin(), range.begin() + 1, range.end());
}

double mixed_dot(const float* a, const double* b, std::size_t size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (std::size_t k = 0; k < size; ++k) sum += a[k] * b[k];
  return sum;
}

}  // namespace

void QuasiNewton::restart(std::size_t size) {
  for (int i = 0; i < kMemory; ++i) {
    steps_[i].assign(size, 0);
    changes_[i].assign(size, 0);
  }
  products_ = {};
  slopes_ = lengths_ = {};
}

double QuasiNewton::take_gradient(const Rows& gradient, const Buffer<float>& inverse_diagonal,
                                  double last_length) {
  const auto steps = starts_of(steps_);
  const double* g = gradient.row(0);
  const float* inverse = inverse_diagonal.data();
  float* change = changes_.back().data();  // Holds the last gradient.
  const auto sums =
      sum_over_chunks<kMemory + 2>(gradient.values.size(), [=](std::size_t first, std::size_t size) {
        std::array<double, kMemory + 2> sum{};
        double decrement = 0;
        double square = 0;
#pragma omp simd reduction(+ : decrement, square) simdlen(16)
        for (std::size_t k = first; k < first + size; ++k) {
          const double y = g[k] - change[k];
          change[k] = static_cast<float>(y);
          decrement += g[k] * g[k] * inverse[k];
          square += y * y * inverse[k];
        }
        for (int i = 0; i < kMemory; ++i) sum[i] = mixed_dot(steps[i] + first, g + first, size);
        sum[kMemory] = decrement;
        sum[kMemory + 1] = square;
        return sum;
      });
  for (int i = 0; i < kMemory; ++i) products_[i].back() = sums[i] - std::exchange(slopes_[i], sums[i]);
  lengths_.back() = last_length;
  const double curvature = last_length * products_.back().back();
  scale_ = curvature > 0 ? curvature / sums[kMemory + 1] : 1;
  return sums[kMemory];
}

QuasiNewton::Direction QuasiNewton::next(const Rows& gradient, const Buffer<float>& inverse_diagonal,
                                         double last_length, Rows& direction) {
  const double decrement = take_gradient(gradient, inverse_diagonal, last_length);
  const auto reciprocal = [&](int i) { return products_[i][i] > 0 ? 1 / products_[i][i] : 0; };
  Numbers alpha{};
  for (int i = kMemory - 1; i >= 0; --i) {
    double slope = slopes_[i];
    for (int j = i + 1; j < kMemory; ++j) slope -= alpha[j] * products_[i][j];
    alpha[i] = slope * reciprocal(i);
  }

  direction.reshape(gradient.height, gradient.width);
  const std::size_t count = gradient.values.size();
  const auto steps = starts_of(steps_);
  const auto changes = starts_of(changes_);
  const double* g = gradient.row(0);
  const float* inverse = inverse_diagonal.data();
  double* d = direction.row(0);
  const double scale = scale_;
  const auto along = sum_over_chunks<kMemory + 1>(count, [=](std::size_t first, std::size_t size) {
    std::array<double, kMemory + 1> sum{};
    double slope = 0;
#pragma omp simd reduction(+ : slope) simdlen(16)
    for (std::size_t k = first; k < first + size; ++k) {
      double rest = g[k];
#pragma GCC unroll 16
      for (int i = 0; i < kMemory; ++i) rest -= alpha[i] * changes[i][k];
      d[k] = scale * inverse[k] * rest;
      slope += d[k] * g[k];
    }
    for (int i = 0; i < kMemory; ++i) sum[i] = mixed_dot(changes[i] + first, d + first, size);
    sum[kMemory] = slope;
    std::copy_n(g + first, size, changes[0] + first);
    return sum;
  });

  Numbers weights{};
  double slope = -along[kMemory];
  for (int i = 0; i < kMemory; ++i) {
    double product = along[i];
    for (int j = 0; j < i; ++j) product += weights[j] * products_[j][i];
    weights[i] = lengths_[i] * alpha[i] - product * reciprocal(i);
    slope -= weights[i] * slopes_[i];
  }
  sum_over_chunks<1>(count, [=](std::size_t first, std::size_t size) {
#pragma omp simd simdlen(16)
    for (std::size_t k = first; k < first + size; ++k) {
      double sum = -d[k];
#pragma GCC unroll 16
      for (int i = 0; i < kMemory; ++i) sum -= weights[i] * steps[i][k];
      d[k] = sum;
      steps[0][k] = static_cast<float>(sum);
    }
    return std::array{0.0};
  });

  make_oldest_newest(steps_);
  make_oldest_newest(changes_);
  make_oldest_newest(slopes_);
  make_oldest_newest(lengths_);
  make_oldest_newest(products_);
  for (Numbers& row : products_) make_oldest_newest(row);
  slopes_.back() = slope;
  return {slope, decrement};
}

}  // namespace bala
