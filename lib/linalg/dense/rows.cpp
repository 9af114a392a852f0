#include "lib/linalg/dense/rows.hpp"

#include <cblas.h>
#include <omp.h>

#include <algorithm>
#include <array>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/platform/chunk_sums.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

constexpr int kMostRowThreads = 256;

/// Rows are fetched this many entries ahead once the matrix has outgrown the second-level cache.
constexpr long kPrefetchDistance = 24;
constexpr std::size_t kPrefetchNumbers = 200000;

/// For so few columns, BLAS would spend as long on packing a full matrix as on the product.
constexpr int kWidestUnpacked = 3 * kLanes;

/// Calls `kernel(begin, end)` on each thread's share of `count` items, and adds up what it returns.
template <class Kernel>
double over_shares(long count, const Rows& shape, const Kernel& kernel) {
  const int threads = std::min(omp_get_max_threads(), kMostRowThreads);
  const auto wanted = static_cast<int>(
      std::min<double>(threads, 5 * static_cast<double>(shape.values.size()) / kThreadedNumbers));
  if (wanted < 2) return kernel(0, count);
  std::array<double, kMostRowThreads> sums;
#pragma omp parallel for schedule(static, 1)
  for (int share = 0; share < wanted; ++share)
    sums[share] = kernel(count * share / wanted, count * (share + 1) / wanted);
  double total = 0;
  for (int share = 0; share < wanted; ++share) total += sums[share];
  return total;
}

/// Adds row i of a product to kCount registers, which hold the columns from `column`.
template <int kBytes, int kCount>
void gather_row(SparseProduct product, long i, int column, std::array<Simd<kBytes>, kCount>& sums) {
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
    for (int s = 0; s < kCount; ++s) sums[s] += value * Simd<kBytes>::load(source + s * kLanes);
  }
}

template <int kBytes, int kCount>
double multiply_columns(SparseProduct product, bool accumulate, Rows& result, long begin, long end,
                        int column) {
  Simd<kBytes> total{};
  for (long i = begin; i < end; ++i) {
    double* target = result.row(i) + column;
    std::array<Simd<kBytes>, kCount> sums;
#pragma GCC unroll 8
    for (int s = 0; s < kCount; ++s)
      sums[s] = accumulate ? Simd<kBytes>::load(target + s * kLanes) : Simd<kBytes>{};
    gather_row<kBytes, kCount>(product, i, column, sums);
#pragma GCC unroll 8
    for (int s = 0; s < kCount; ++s) {
      sums[s].store(target + s * kLanes);
      total += sums[s] * Simd<kBytes>::load(product.rows->row(i) + column + s * kLanes);
    }
  }
  return total.sum();
}

template <int kBytes>
double multiply_share(SparseProduct product, bool accumulate, Rows& result, long begin, long end) {
  double total = 0;
  for (int column = 0; column < result.width;) {
    const int left = (result.width - column) / kLanes;
    const int count = left == 5 ? 3 : std::min(left, 4);
    if (count == 1) total += multiply_columns<kBytes, 1>(product, accumulate, result, begin, end, column);
    if (count == 2) total += multiply_columns<kBytes, 2>(product, accumulate, result, begin, end, column);
    if (count == 3) total += multiply_columns<kBytes, 3>(product, accumulate, result, begin, end, column);
    if (count == 4) total += multiply_columns<kBytes, 4>(product, accumulate, result, begin, end, column);
    column += count * kLanes;
  }
  return total;
}

template <int kBytes>
double combine_share(double alpha, const double* a, double beta, const double* b, double* result,
                     long count) {
  for (long k = 0; k < count; k += kLanes)
    (alpha * Simd<kBytes>::load(a + k) + beta * Simd<kBytes>::load(b + k)).store(result + k);
  return 0;
}

/// Multiplies kCount rows of a full matrix, from row i, by one line of columns.
template <int kBytes, int kCount>
void multiply_tile(SparseProduct product, bool accumulate, Rows& result, long i, int column) {
  const long order = result.height;
  const double* values = &product.matrix->values[i * order];
  std::array<Simd<kBytes>, kCount> sums{};
  for (long j = 0; j < order; ++j) {
    const auto line = Simd<kBytes>::load(product.rows->row(j) + column);
#pragma GCC unroll 8
    for (int r = 0; r < kCount; ++r) sums[r] += values[r * order + j] * line;
  }
#pragma GCC unroll 8
  for (int r = 0; r < kCount; ++r) {
    double* target = result.row(i + r) + column;
    (accumulate ? sums[r] + Simd<kBytes>::load(target) : sums[r]).store(target);
  }
}

void multiply_full(SparseProduct product, bool accumulate, Rows& result) {
  if (result.width <= kWidestUnpacked) {
    constexpr int kTileRows = 5;
#pragma omp parallel for schedule(static) if (product.matrix->values.size() > kThreadedNumbers)
    for (long first = 0; first < result.height; first += kTileRows) {
      dispatch([&](auto bytes) {
        for (int column = 0; column < result.width; column += kLanes) {
          if (first + kTileRows <= result.height) {
            multiply_tile<bytes, kTileRows>(product, accumulate, result, first, column);
          } else {
            for (long i = first; i < result.height; ++i)
              multiply_tile<bytes, 1>(product, accumulate, result, i, column);
          }
        }
      });
    }
    return;
  }
  blas::dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, result.height, result.width, result.height, 1,
              product.matrix->values.data(), result.height, product.rows->row(0), result.width,
              accumulate ? 1 : 0, result.row(0), result.width);
}

/// Writes V' rows, with only the rows from `first` to `end` in the sum.
template <int kBytes>
void contract_band(std::span<const double> vectors, const Rows& rows, long first, long end, double* result) {
  for (std::size_t start = 0; start < vectors.size(); start += rows.height, result += rows.width) {
    for (int c = 0; c < rows.width; c += kLanes) {
      Simd<kBytes> sum{};
      for (long i = first; i < end; ++i) sum += vectors[start + i] * Simd<kBytes>::load(rows.row(i) + c);
      sum.store(result + c);
    }
  }
}

void contract_with_few(std::span<const double> vectors, const Rows& rows, std::vector<double>& result) {
  constexpr long kBandRows = 128;
  const long bands = (rows.height + kBandRows - 1) / kBandRows;
  std::vector<double> parts(bands * result.size());
  over_shares(bands, rows, [&](long begin, long end) {
    return dispatch([&](auto bytes) {
      for (long band = begin; band < end; ++band) {
        const long last = std::min<long>((band + 1) * kBandRows, rows.height);
        contract_band<bytes>(vectors, rows, band * kBandRows, last, &parts[band * result.size()]);
      }
      return 0.0;
    });
  });
  std::ranges::fill(result, 0);
  for (long band = 0; band < bands; ++band)
    add_scaled(1, std::span(parts).subspan(band * result.size(), result.size()), result);
}

void expand_from_few(std::span<const double> vectors, const std::vector<double>& coefficients, double scale,
                     bool accumulate, Rows& rows) {
  const long count = std::ssize(vectors) / rows.height;
  over_shares(rows.height, rows, [&](long begin, long end) {
    return dispatch([&](auto bytes) {
      for (long i = begin; i < end; ++i) {
        for (int c = 0; c < rows.width; c += kLanes) {
          auto sum = accumulate ? Simd<bytes>::load(rows.row(i) + c) : Simd<bytes>{};
          for (long v = 0; v < count; ++v)
            sum +=
                scale * vectors[v * rows.height + i] * Simd<bytes>::load(&coefficients[v * rows.width + c]);
          sum.store(rows.row(i) + c);
        }
      }
      return 0.0;
    });
  });
}

}  // namespace

void Rows::reshape(int new_height, int new_width) {
  height = new_height;
  width = new_width;
  const std::size_t size = static_cast<std::size_t>(height) * width;
  if (size > values.capacity()) Buffer<double>().swap(values);  // Neither copy nor hold both.
  values.resize(size);
}

double multiply_rows(SparseProduct product, bool accumulate, Rows& result) {
  if (is_full(*product.matrix)) {
    multiply_full(product, accumulate, result);
    return inner_product(*product.rows, result);
  }
  return over_shares(result.height, result, [&](long begin, long end) {
    return dispatch(
        [&](auto bytes) { return multiply_share<bytes>(product, accumulate, result, begin, end); });
  });
}

void combine(double alpha, const Rows& a, double beta, const Rows& b, Rows& result) {
  over_shares(a.height, a, [&](long begin, long end) {
    return dispatch([&](auto bytes) {
      return combine_share<bytes>(alpha, a.row(begin), beta, b.row(begin), result.row(begin),
                                  (end - begin) * a.width);
    });
  });
}

double inner_product(const Rows& a, const Rows& b) {
  return sum_over_chunks<1>(a.values.size(), [&](std::size_t first, std::size_t size) {
    return std::array{inner_product(size, &a.values[first], &b.values[first])};
  })[0];
}

void contract_rows(std::span<const double> vectors, const Rows& rows, std::vector<double>& result) {
  const auto count = static_cast<int>(vectors.size() / rows.height);
  result.resize(static_cast<std::size_t>(count) * rows.width);
  if (count == 0) return;
  if (count <= kFewVectors) return contract_with_few(vectors, rows, result);
  blas::dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, rows.width, rows.height, 1, vectors.data(),
              rows.height, rows.row(0), rows.width, 0, result.data(), rows.width);
}

void expand_rows(std::span<const double> vectors, const std::vector<double>& coefficients, double scale,
                 bool accumulate, Rows& rows) {
  const auto count = static_cast<int>(vectors.size() / rows.height);
  if (count == 0) return;
  if (count <= kFewVectors) return expand_from_few(vectors, coefficients, scale, accumulate, rows);
  blas::dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, rows.height, rows.width, count, scale, vectors.data(),
              rows.height, coefficients.data(), rows.width, accumulate ? 1 : 0, rows.row(0), rows.width);
}

}  // namespace bala
