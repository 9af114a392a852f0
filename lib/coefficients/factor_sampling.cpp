// The kernels of FactorOperator::follow.

#include <algorithm>
#include <numeric>

#include "lib/coefficients/factor_operator.hpp"
#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

/// A band of a sparse pattern has about this many samples, and one of a full pattern this many rows.
constexpr long kBandSamples = 512;
constexpr int kBandRows = 48;

/// Rows of the factor are fetched this many entries ahead, or a third as many if they are wide.
constexpr long kRowsAhead = 12;

using Pair = Lanes<double, 2>::Type;

/// The sums of two lines. Folding them together takes half the shuffles.
template <int kBytes>
Pair sums_of(const Simd<kBytes>& first, const Simd<kBytes>& second) {
#if !__has_builtin(__builtin_shufflevector)  // GCC 11
  return Pair{first.sum(), second.sum()};
#else
  auto a = first.parts[0];
  auto b = second.parts[0];
  for (int k = 1; k < Simd<kBytes>::kRegisters; ++k) {
    a += first.parts[k];
    b += second.parts[k];
  }
  if constexpr (kBytes == 64) {
    const auto eight = __builtin_shufflevector(a, b, 0, 8, 2, 10, 4, 12, 6, 14) +
                       __builtin_shufflevector(a, b, 1, 9, 3, 11, 5, 13, 7, 15);
    const auto four =
        __builtin_shufflevector(eight, eight, 0, 1, 2, 3) + __builtin_shufflevector(eight, eight, 4, 5, 6, 7);
    return __builtin_shufflevector(four, four, 0, 1) + __builtin_shufflevector(four, four, 2, 3);
  } else if constexpr (kBytes == 32) {
    const auto four = __builtin_shufflevector(a, b, 0, 4, 2, 6) + __builtin_shufflevector(a, b, 1, 5, 3, 7);
    return __builtin_shufflevector(four, four, 0, 1) + __builtin_shufflevector(four, four, 2, 3);
  } else {
    return __builtin_shufflevector(a, b, 0, 2) + __builtin_shufflevector(a, b, 1, 3);
  }
#endif
}

/// Samples the `count` entries of row i from its diagonal on, and returns their part of <Z, DD'>. The width
/// is kWidth unless that is 0.
template <int kBytes, long kWidth>
double sample_row(const double* values, const Position* positions, long i, long count, const Rows& factors,
                  const Rows& directions, Motion* __restrict samples) {
  using Line = Simd<kBytes>;
  const long width = kWidth > 0 ? kWidth : factors.width;
  const long distance = width == kLanes ? kRowsAhead : kRowsAhead / 3;
  const double *factor = factors.row(0), *direction = directions.row(0);
  const Line first_factor = Line::load(factor + i * width),
             first_direction = Line::load(direction + i * width);
  Pair sum{};
  for (long k = 0; k < count; ++k) {
    const long other = positions[k].i * width;
    const long ahead = positions[k + distance].i * width;
    __builtin_prefetch(factor + ahead);
    __builtin_prefetch(direction + ahead);
    Line far = Line::load(direction + other);
    Line linear = first_factor * far + first_direction * Line::load(factor + other);
    Line quadratic = first_direction * far;
    for (long c = kLanes; c < width; c += kLanes) {
      __builtin_prefetch(factor + ahead + c);
      __builtin_prefetch(direction + ahead + c);
      const Line own = Line::load(direction + i * width + c);
      far = Line::load(direction + other + c);
      linear += Line::load(factor + i * width + c) * far + own * Line::load(factor + other + c);
      quadratic += own * far;
    }
    const Pair motion = sums_of(linear, quadratic) * Pair{0.5, 1};
    *reinterpret_cast<Pair*>(samples + k) = motion;
    sum += values[k] * motion;
  }
  return 2 * sum[1] - values[0] * samples[0].quadratic;
}

}  // namespace

/// The sum of `job(first row, end row)` over the bands, in order.
template <class Job>
double FactorOperator::sum_over_bands(int width, const Job& job) const {
  std::vector<double> sums(bands_.size() - 1);
  for_each_by_work(
      sums.size(), [&](std::size_t band) { return sample_starts_[bands_[band]] * (width / kLanes + 1); },
      [&](std::size_t band) { sums[band] = job(bands_[band], bands_[band + 1]); });
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

void FactorOperator::list_samples() {
  const SparseSymmetric& pattern = cost.sparse;
  positions_.reserve((pattern.columns.size() + order()) / 2 + kRowsAhead);
  for (int i = 0; i < order(); ++i) {
    for (long k = place_of(pattern, i, i); k < pattern.starts[i + 1]; ++k)
      positions_.push_back({pattern.columns[k], i});
    sample_starts_.push_back(std::ssize(positions_));
    const bool is_band = is_full(pattern)
                             ? i + 1 - bands_.back() == kBandRows
                             : sample_starts_.back() - sample_starts_[bands_.back()] >= kBandSamples;
    if (is_band || i + 1 == order()) bands_.push_back(i + 1);
  }
  positions_.resize(positions_.size() + kRowsAhead);
}

double FactorOperator::sample_sparse(const SparseSymmetric& slack, const Rows& factor,
                                     const Rows& direction) const {
  return sum_over_bands(factor.width, [&](int first, int end) {
    return dispatch([&](auto bytes) {
      double sum = 0;
      for (int i = first; i < end; ++i) {
        const long start = sample_starts_[i];
        const long count = sample_starts_[i + 1] - start;
        const double* values = &slack.values[slack.starts[i + 1] - count];
        sum += factor.width == kLanes ? sample_row<bytes, kLanes>(values, &positions_[start], i, count,
                                                                  factor, direction, &samples_[start])
                                      : sample_row<bytes, 0>(values, &positions_[start], i, count, factor,
                                                             direction, &samples_[start]);
      }
      return sum;
    });
  });
}

double FactorOperator::sample_full(const SparseSymmetric& slack, const Rows& factor,
                                   const Rows& direction) const {
  return sum_over_bands(factor.width, [&](int first, int end) {
    const long length = slack.order - first;
    thread_local Buffer<double> linear, quadratic;
    const auto add_product = [&](const Rows& a, const Rows& b, double scale, double kept,
                                 Buffer<double>& band) {
      band.resize(std::max<std::size_t>(band.size(), kBandRows * length));
      blas::dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, end - first, length, a.width, scale, a.row(first),
                  a.width, b.row(first), a.width, kept, band.data(), length);
    };
    add_product(direction, direction, 1, 0, quadratic);
    if (&factor != &direction) {
      add_product(factor, direction, 0.5, 0, linear);
      add_product(direction, factor, 0.5, 1, linear);
    }
    double sum = 0;
    for (long i = first; i < end; ++i) {
      const long start = (i - first) * (length + 1);
      const double* first_order = &(&factor != &direction ? linear : quadratic)[start];
      const double* second_order = &quadratic[start];
      const double* values = &slack.values[i * (slack.order + 1)];
      Motion* samples = &samples_[sample_starts_[i]];
      const std::size_t count = slack.order - i;
      for (std::size_t k = 0; k < count; ++k) samples[k] = {first_order[k], second_order[k]};
      sum += 2 * dot({values, count}, {second_order, count}) - values[0] * second_order[0];
    }
    return sum;
  });
}

double FactorOperator::follow(const BlockMatrix& slack, const Rows& factor, const Rows& direction,
                              std::span<Motion> motions) const {
  samples_.resize(sample_starts_.back());
  double curvature = is_full(slack.sparse) ? sample_full(slack.sparse, factor, direction)
                                           : sample_sparse(slack.sparse, factor, direction);
  auto* sums = reinterpret_cast<Pair*>(motions.data());
  to_constraints_.scatter(
      samples_.data(), [&](std::size_t first, std::size_t size) { std::fill_n(sums + first, size, Pair{}); },
      [=](std::size_t row, const Motion& sample, double value) {
        sums[row] += value * Pair{sample.linear, sample.quadratic};
      });

  thread_local std::vector<double> of_factor, of_direction;
  contract_rows(cost.term_vectors, factor, of_factor);
  contract_rows(cost.term_vectors, direction, of_direction);
  const std::size_t width = factor.width;
  for (std::size_t t = 0; t < terms.size(); ++t) {
    const std::span<const double> moved(&of_direction[t * width], width);
    const Pair sample{dot({&of_factor[t * width], width}, moved), dot(moved, moved)};
    curvature += slack.term_weights[t] * sample[1];
    if (terms[t].row != kConstant) sums[terms[t].row] += terms[t].weight * sample;
  }
  return curvature;
}

void FactorOperator::apply(const Rows& a, const Rows& b, std::span<Motion> motions) const {
  const bool is_dense = is_full(cost.sparse) && entries() > positions_.size() / 2;
  if (is_dense || std::ranges::count(terms, kConstant, &RankOneTerm::row) < std::ssize(terms)) {
    follow(cost, a, b, motions);
    return;
  }
  for_each_chunk(rows(), [&](std::size_t /*chunk*/, std::size_t first, std::size_t size) {
    dispatch([&](auto bytes) {
      for (std::size_t row = first; row < first + size; ++row) {
        Simd<bytes> sum{};
        for_each_entry(static_cast<int>(row), [&](int i, int j, double value) {
          for (int c = 0; c < a.width; c += kLanes)
            sum += (i == j ? value : 2 * value) * Simd<bytes>::load(a.row(i) + c) *
                   Simd<bytes>::load(b.row(j) + c);
        });
        motions[row].linear = sum.sum();
      }
    });
  });
}

}  // namespace bala
