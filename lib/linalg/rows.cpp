#include "lib/linalg/rows.hpp"

#include <cblas.h>
#include <omp.h>

#include <algorithm>
#include <array>

#include "lib/engine/tune.hpp"
#include "lib/linalg/dense.hpp"
#include "lib/linalg/dispatch.hpp"

namespace bala {
namespace {

/// Below this many numbers in the matrix, waking a team costs more than it saves.
#define kThreadedNumbers tune("THR", 6000)
constexpr int kMostRowThreads = 256;

/// Rows are fetched this many entries ahead once the matrix has outgrown the second-level cache.
constexpr long kPrefetchDistance = 12;
constexpr std::size_t kPrefetchNumbers = 200000;

/// Calls `kernel(begin, end)` on each thread's share of `count` items, and adds up what it returns.
template <class Kernel>
double over_shares(long count, const Rows& shape, const Kernel& kernel) {
  const int threads = std::min(omp_get_max_threads(), kMostRowThreads);
  const auto wanted = static_cast<int>(
      std::min<double>(threads, 2 * static_cast<double>(shape.values.size()) / kThreadedNumbers));
  if (wanted < 2) return kernel(0, count);
  std::array<double, kMostRowThreads> sums;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled below.
#pragma omp parallel for schedule(static, 1)
  for (int share = 0; share < wanted; ++share)
    sums[share] = kernel(count * share / wanted, count * (share + 1) / wanted);
  double total = 0;
  for (int share = 0; share < wanted; ++share) total += sums[share];
  return total;
}

/// Adds row i of a product to kCount registers, which hold the columns from `column`.
template <int kCount>
void gather_row(SparseProduct product, long i, int column, std::array<Simd, kCount>& sums) {
  const SparseSymmetric& matrix = *product.matrix;
  const double* base = product.rows->values.data() + column;
  const long width = product.rows->width;
  const long ahead_end = product.rows->values.size() > kPrefetchNumbers
                             ? static_cast<long>(matrix.columns.size()) - kPrefetchDistance
                             : 0;
  for (long k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k) {
    if (k < ahead_end) {
      const double* ahead = base + matrix.columns[k + kPrefetchDistance] * width;
      for (int s = 0; s < kCount; ++s) __builtin_prefetch(ahead + s * kLanes);
    }
    const double* source = base + matrix.columns[k] * width;
    const double value = matrix.values[k];
#pragma GCC unroll 8
    for (int s = 0; s < kCount; ++s) sums[s] += value * Simd::load(source + s * kLanes);
  }
}

template <int kCount>
double multiply_columns(SparseProduct first, SparseProduct second, bool accumulate, Rows& result, long begin,
                        long end, int column) {
  Simd total{};
  for (long i = begin; i < end; ++i) {
    double* target = result.row(i) + column;
    std::array<Simd, kCount> sums;
#pragma GCC unroll 8
    for (int s = 0; s < kCount; ++s) sums[s] = accumulate ? Simd::load(target + s * kLanes) : Simd{};
    gather_row<kCount>(first, i, column, sums);
    if (second.matrix != nullptr) gather_row<kCount>(second, i, column, sums);
#pragma GCC unroll 8
    for (int s = 0; s < kCount; ++s) {
      sums[s].store(target + s * kLanes);
      total += sums[s] * Simd::load(first.rows->row(i) + column + s * kLanes);
    }
  }
  return total.sum();
}

BALA_KERNEL double multiply_share(SparseProduct first, SparseProduct second, bool accumulate, Rows& result,
                                  long begin, long end) {
  double total = 0;
  for (int column = 0; column < result.width;) {
    const int left = (result.width - column) / kLanes;
    const int count = left == 5 ? 3 : std::min(left, 4);
    if (count == 1) total += multiply_columns<1>(first, second, accumulate, result, begin, end, column);
    if (count == 2) total += multiply_columns<2>(first, second, accumulate, result, begin, end, column);
    if (count == 3) total += multiply_columns<3>(first, second, accumulate, result, begin, end, column);
    if (count == 4) total += multiply_columns<4>(first, second, accumulate, result, begin, end, column);
    column += count * kLanes;
  }
  return total;
}

Simd lane_dot(const double* a, const double* b, int width) {
  Simd sum = Simd::load(a) * Simd::load(b);
  for (int k = kLanes; k < width; k += kLanes) sum += Simd::load(a + k) * Simd::load(b + k);
  return sum;
}

BALA_KERNEL double sample_share(const Position* positions, const Rows& a, const Rows& b, double* samples,
                                long begin, long end) {
  const int width = a.width;
  for (long p = begin; p < end; ++p) {
    const auto [i, j] = positions[p];
    Simd sum = lane_dot(a.row(i), b.row(j), width);
    if (i != j && &a != &b) sum = 0.5 * (sum + lane_dot(b.row(i), a.row(j), width));
    samples[p] = sum.sum();
  }
  return 0;
}

BALA_KERNEL double dots_share(const Rows& a, const Rows& b, double* dots, long begin, long end) {
  for (long i = begin; i < end; ++i) dots[i] = lane_dot(a.row(i), b.row(i), a.width).sum();
  return 0;
}

/// `alpha` has a number for each row, or for each entry if `entrywise`, or is null.
BALA_KERNEL double combine_rows_share(const double* alpha, bool entrywise, const double* a,
                                      const double* beta, const double* b, double* result,
                                      const double* against, long width, long begin, long end) {
  Simd total{};
  for (long i = begin; i < end; ++i) {
    const double scale = alpha == nullptr || entrywise ? 1 : alpha[i];
    const double weight = beta[i];
    for (long k = i * width; k < (i + 1) * width; k += kLanes) {
      const Simd first = entrywise ? Simd::load(alpha + k) * Simd::load(a + k) : scale * Simd::load(a + k);
      const Simd value = first + weight * Simd::load(b + k);
      total += value * Simd::load(against + k);
      value.store(result + k);
    }
  }
  return total.sum();
}

BALA_KERNEL double combine_share(double alpha, const double* a, double beta, const double* b, double* result,
                                 long count) {
  for (long k = 0; k < count; k += kLanes)
    (alpha * Simd::load(a + k) + beta * Simd::load(b + k)).store(result + k);
  return 0;
}

// For a single vector, these two are several times faster than a general matrix product.
BALA_KERNEL void contract_one(const double* vector, const Rows& rows, double* result) {
  for (int column = 0; column < rows.width; column += kLanes) {
    Simd sum{};
    for (long i = 0; i < rows.height; ++i) sum += vector[i] * Simd::load(rows.row(i) + column);
    sum.store(result + column);
  }
}

BALA_KERNEL double expand_one(const double* vector, const double* coefficients, double scale, bool accumulate,
                              Rows& rows, long begin, long end) {
  const int width = rows.width;
  for (long i = begin; i < end; ++i) {
    double* row = rows.row(i);
    const double weight = scale * vector[i];
    for (int k = 0; k < width; k += kLanes) {
      (weight * Simd::load(coefficients + k) + (accumulate ? Simd::load(row + k) : Simd{})).store(row + k);
    }
  }
  return 0;
}

}  // namespace

void Rows::reshape(int new_height, int new_width) {
  height = new_height;
  width = new_width;
  const std::size_t size = static_cast<std::size_t>(height) * width;
  if (size > values.capacity()) Buffer<double>().swap(values);  // Neither copy nor hold both.
  values.resize(size);
}

double multiply_rows(SparseProduct first, SparseProduct second, bool accumulate, Rows& result) {
  return over_shares(result.height, result, [&](long begin, long end) {
    return multiply_share(first, second, accumulate, result, begin, end);
  });
}

void sample_product(std::span<const Position> positions, const Rows& a, const Rows& b,
                    std::vector<double>& samples) {
  samples.resize(positions.size());
  over_shares(static_cast<long>(positions.size()), a, [&](long begin, long end) {
    return sample_share(positions.data(), a, b, samples.data(), begin, end);
  });
}

void row_dots(const Rows& a, const Rows& b, std::vector<double>& dots) {
  dots.resize(a.height);
  over_shares(a.height, a, [&](long begin, long end) { return dots_share(a, b, dots.data(), begin, end); });
}

double combine_rows(std::span<const double> alpha, const Rows& a, std::span<const double> beta, const Rows& b,
                    Rows& result, const Rows& against) {
  return over_shares(a.height, a, [&](long begin, long end) {
    return combine_rows_share(alpha.empty() ? nullptr : alpha.data(), false, a.row(0), beta.data(), b.row(0),
                              result.row(0), against.row(0), a.width, begin, end);
  });
}

double combine_entries(const Rows& alpha, const Rows& a, std::span<const double> beta, const Rows& b,
                       Rows& result) {
  return over_shares(a.height, a, [&](long begin, long end) {
    return combine_rows_share(alpha.row(0), true, a.row(0), beta.data(), b.row(0), result.row(0), a.row(0),
                              a.width, begin, end);
  });
}

void combine(double alpha, const Rows& a, double beta, const Rows& b, Rows& result) {
  over_shares(a.height, a, [&](long begin, long end) {
    return combine_share(alpha, a.row(begin), beta, b.row(begin), result.row(begin), (end - begin) * a.width);
  });
}

double inner_product(const Rows& a, const Rows& b) {
  return over_shares(a.height, a, [&](long begin, long end) {
    return inner_product((end - begin) * a.width, a.row(begin), b.row(begin));
  });
}

void contract_rows(const std::vector<double>& vectors, const Rows& rows, std::vector<double>& result) {
  const auto count = static_cast<int>(vectors.size() / rows.height);
  result.resize(static_cast<std::size_t>(count) * rows.width);
  if (count == 1) contract_one(vectors.data(), rows, result.data());
  if (count <= 1) return;
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, rows.width, rows.height, 1, vectors.data(),
              rows.height, rows.row(0), rows.width, 0, result.data(), rows.width);
}

void expand_rows(const std::vector<double>& vectors, const std::vector<double>& coefficients, double scale,
                 bool accumulate, Rows& rows) {
  const auto count = static_cast<int>(vectors.size() / rows.height);
  if (count == 1) {
    over_shares(rows.height, rows, [&](long begin, long end) {
      return expand_one(vectors.data(), coefficients.data(), scale, accumulate, rows, begin, end);
    });
  }
  if (count <= 1) return;
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, rows.height, rows.width, count, scale, vectors.data(),
              rows.height, coefficients.data(), rows.width, accumulate ? 1 : 0, rows.row(0), rows.width);
}

void cross_product(const Rows& a, const Rows& b, std::vector<double>& product) {
  product.resize(static_cast<std::size_t>(a.width) * a.width);
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, a.width, a.width, a.height, 1, a.row(0), a.width,
              b.row(0), a.width, 0, product.data(), a.width);
}

}  // namespace bala
