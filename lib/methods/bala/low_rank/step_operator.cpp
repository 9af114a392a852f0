#include "lib/methods/bala/low_rank/step_operator.hpp"

#include <algorithm>
#include <numeric>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/methods/bala/low_rank/chunk_sums.hpp"

namespace bala {
namespace {

/// A band of a sparse pattern has about this many samples, and one of a full pattern this many rows.
constexpr long kBandSamples = 2048;
constexpr int kBandRows = 96;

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

/// Samples the `count` entries of row i from its diagonal on, and returns their part of <Z, DD'>.
template <int kBytes>
double sample_row(const double* values, const int* columns, long i, long count, const double* factor,
                  const double* direction, long width, Motion* samples) {
  using Line = Simd<kBytes>;
  const long distance = width == kLanes ? kRowsAhead : kRowsAhead / 3;
  double sum = 0;
  for (long k = 0; k < count; ++k) {
    const long other = columns[k] * width;
    const long ahead = columns[k + distance] * width;
    Line linear{};
    Line quadratic{};
    for (long c = 0; c < width; c += kLanes) {
      __builtin_prefetch(factor + ahead + c);
      __builtin_prefetch(direction + ahead + c);
      const Line own = Line::load(direction + i * width + c);
      const Line far = Line::load(direction + other + c);
      linear += Line::load(factor + i * width + c) * far + own * Line::load(factor + other + c);
      quadratic += own * far;
    }
    const Pair motion = sums_of(linear, quadratic) * Pair{0.5, 1};
    samples[k] = {motion[0], motion[1]};
    sum += values[k] * motion[1];
  }
  return 2 * sum - values[0] * samples[0].quadratic;
}

/// The sum of `job(first row, end row)` over the bands, in order.
template <class Job>
double sum_over_bands(const std::vector<int>& bands, const Job& job) {
  std::vector<double> sums(bands.size() - 1);
#pragma omp parallel for schedule(dynamic) if (sums.size() > 2)
  for (std::size_t band = 0; band < sums.size(); ++band) sums[band] = job(bands[band], bands[band + 1]);
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

/// Calls `start(first, size)` on each chunk of lines, and then `add(line, source, value)` on its entries.
template <class Start, class Add>
void scatter(const EntryList& list, std::size_t line_count, const Start& start, const Add& add) {
  for_each_chunk(line_count, [&](std::size_t chunk, std::size_t first, std::size_t size) {
    start(first, size);
    const std::size_t end = list.chunk_starts[chunk + 1];
    for (std::size_t e = list.chunk_starts[chunk]; e < end; ++e)
      add(first + list.lines[e], list.sources[e], list.values[e]);
  });
}

bool has_full_pattern(const SparseSymmetric& matrix) {
  return matrix.values.size() == static_cast<std::size_t>(matrix.order) * matrix.order;
}

}  // namespace

void EntryList::add(std::size_t line, int source, double value) {
  chunk_starts.resize(line / kChunkLength + 1, values.size());
  lines.push_back(line % kChunkLength);
  sources.push_back(source);
  values.push_back(value);
}

void EntryList::finish(std::size_t line_count) {
  chunk_starts.resize(count_chunks(line_count) + 1, values.size());
}

StepOperator::StepOperator(const StackedData& data) : block_(data.block()), sample_starts_{0}, bands_{0} {
  const SparseSymmetric& cost = block_.cost;
  const ConstraintOperator::Lines& by_slot = data.map.by_slot();
  std::vector<int> sample_of(data.map.slots(), -1);
  for (int i = 0; i < block_.order; ++i) {
    const long diagonal = place_of(cost, i, i);
    for (long k = block_.pattern.starts[i]; k < block_.pattern.starts[i + 1]; ++k) {
      const int slot = block_.first_slot + block_.position_of[k];
      const long place = block_.place_in_cost[k];
      if (place >= diagonal) sample_of[slot] = static_cast<int>(sample_starts_.back() + place - diagonal);
      for (long e = by_slot.starts[slot]; e < by_slot.starts[slot + 1]; ++e)
        to_slack_.add(place, by_slot.indices[e], by_slot.values[e]);
    }
    if (!has_full_pattern(cost))
      sample_columns_.insert(sample_columns_.end(), cost.columns.begin() + diagonal,
                             cost.columns.begin() + cost.starts[i + 1]);
    sample_starts_.push_back(sample_starts_.back() + cost.starts[i + 1] - diagonal);
    const bool is_band = has_full_pattern(cost)
                             ? i + 1 - bands_.back() == kBandRows
                             : sample_starts_.back() - sample_starts_[bands_.back()] >= kBandSamples;
    if (is_band || i + 1 == block_.order) bands_.push_back(i + 1);
  }
  sample_columns_.resize(sample_columns_.size() + kRowsAhead);
  to_slack_.finish(cost.values.size());
  const auto term_samples = std::span(sample_of).subspan(block_.first_term_slot, block_.terms.size());
  std::iota(term_samples.begin(), term_samples.end(), sample_starts_.back());
  samples_.resize(sample_starts_.back() + block_.terms.size());

  const ConstraintOperator::Lines& by_row = data.map.by_row();
  for (int row = 0; row < data.rows(); ++row) {
    for (long e = by_row.starts[row]; e < by_row.starts[row + 1]; ++e) {
      if (const int sample = sample_of[by_row.indices[e]]; sample >= 0)
        to_constraints_.add(row, sample, by_row.values[e]);
    }
  }
  to_constraints_.finish(data.rows());
}

void StepOperator::assign(std::span<const double> dual, BlockMatrix& slack) const {
  double* values = slack.sparse.values.data();
  scatter(
      to_slack_, slack.sparse.values.size(),
      [&](std::size_t first, std::size_t size) {
        std::copy_n(&block_.cost.values[first], size, values + first);
      },
      [=](std::size_t place, int row, double value) { values[place] -= value * dual[row]; });
  for (std::size_t t = 0; t < block_.terms.size(); ++t) {
    const auto [row, weight] = block_.terms[t];
    slack.term_weights[t] = row == kConstant ? weight : -weight * dual[row];
  }
}

void StepOperator::assign_squares(std::span<const double> weights, SparseSymmetric& squares) const {
  double* values = squares.values.data();
  scatter(
      to_slack_, squares.values.size(),
      [&](std::size_t first, std::size_t size) { std::fill_n(values + first, size, 0); },
      [=](std::size_t place, int row, double value) { values[place] += value * value * weights[row]; });
}

double StepOperator::sample_sparse(const SparseSymmetric& slack, const Rows& factor, const Rows& direction) {
  return sum_over_bands(bands_, [&](int first, int end) {
    return dispatch([&](auto bytes) {
      double sum = 0;
      for (int i = first; i < end; ++i) {
        const long start = sample_starts_[i];
        const long count = sample_starts_[i + 1] - start;
        sum += sample_row<bytes>(&slack.values[slack.starts[i + 1] - count], &sample_columns_[start], i,
                                 count, factor.row(0), direction.row(0), factor.width, &samples_[start]);
      }
      return sum;
    });
  });
}

double StepOperator::sample_full(const SparseSymmetric& slack, const Rows& factor, const Rows& direction) {
  return sum_over_bands(bands_, [&](int first, int end) {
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

double StepOperator::sample_terms(const BlockMatrix& slack, const Rows& factor, const Rows& direction) {
  std::vector<double> of_factor;
  std::vector<double> of_direction;
  contract_rows(block_.term_vectors, factor, of_factor);
  contract_rows(block_.term_vectors, direction, of_direction);
  const std::size_t width = factor.width;
  double sum = 0;
  for (std::size_t t = 0; t < block_.terms.size(); ++t) {
    const std::span<const double> moved(&of_direction[t * width], width);
    Motion& sample = samples_[sample_starts_.back() + t];
    sample = {dot({&of_factor[t * width], width}, moved), dot(moved, moved)};
    sum += slack.term_weights[t] * sample.quadratic;
  }
  return sum;
}

double StepOperator::follow(const BlockMatrix& slack, const Rows& factor, const Rows& direction,
                            std::span<Motion> motions) {
  const double curvature = sample_terms(slack, factor, direction) +
                           (has_full_pattern(slack.sparse) ? sample_full(slack.sparse, factor, direction)
                                                           : sample_sparse(slack.sparse, factor, direction));
  const auto* samples = reinterpret_cast<const Pair*>(samples_.data());
  auto* sums = reinterpret_cast<Pair*>(motions.data());
  scatter(
      to_constraints_, motions.size(),
      [&](std::size_t first, std::size_t size) { std::fill_n(sums + first, size, Pair{}); },
      [=](std::size_t row, int sample, double value) { sums[row] += value * samples[sample]; });
  return curvature;
}

}  // namespace bala
