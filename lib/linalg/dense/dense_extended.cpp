#include <algorithm>
#include <array>

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/dense/dense_unblocked.hpp"
#include "lib/platform/dispatch.hpp"
#include "lib/platform/stop.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

constexpr int kPanelDepth = 128;  ///< A packed strip of this depth stays in the first-level cache.
constexpr int kPanelColumns = 4;  ///< Independent sums, enough to hide the latency of an addition.

/// Adds `scale` times a b to the kLanes rows of c from `first`.
template <int kBytes>
void multiply_strip(View<Extended> a, View<Extended> b, Transpose transpose, View<Extended> c, double scale,
                    int first) {
  const int columns = c.columns;
  const int height = std::min(kLanes, c.rows - first);
  const std::ptrdiff_t down = transpose == Transpose::Yes ? b.stride : 1;
  const std::ptrdiff_t across = transpose == Transpose::Yes ? 1 : b.stride;
  std::array<Wide<Extended, kBytes>, kPanelDepth> packed;
  for (int start = 0; start < a.columns; start += kPanelDepth) {
    const int depth = std::min(kPanelDepth, a.columns - start);
    for (int k = 0; k < depth; ++k) {
      for (int i = 0; i < height; ++i) set_lane(packed[k], i, a(first + i, start + k));
    }
    for (int j = 0; j < columns; j += kPanelColumns) {
      std::array<Wide<Extended, kBytes>, kPanelColumns> sums;
      std::array<const Extended*, kPanelColumns> source{};
      for (int s = 0; s < kPanelColumns; ++s)
        source[s] = b.data + start * down + std::min(j + s, columns - 1) * across;
      for (int k = 0; k < depth; ++k) {
#pragma GCC unroll 4
        for (int s = 0; s < kPanelColumns; ++s)
          add_product(sums[s], packed[k], broadcast<kBytes>(source[s][k * down]));
      }
      for (int s = 0; s < std::min(kPanelColumns, columns - j); ++s) {
        Wide<Extended, kBytes> total;
        for (int i = 0; i < height; ++i) set_lane(total, i, c(first + i, j + s));
        add_product(total, broadcast<kBytes>(Extended(scale)), sums[s]);
        for (int i = 0; i < height; ++i) c(first + i, j + s) = get_lane(total, i);
      }
    }
  }
}

BALA_KERNEL void leaf_solve_right(View<Extended> factor, View<Extended> b) {
  unblocked_solve_right(factor, b);
}

template <int kBytes>
Extended lane_inner_product(std::size_t count, const Extended* a, const Extended* b) {
  Wide<Extended, kBytes> sums;
  std::size_t k = 0;
  for (; k + kLanes <= count; k += kLanes) {
    Wide<Extended, kBytes> left;
    Wide<Extended, kBytes> right;
    for (int lane = 0; lane < kLanes; ++lane) {
      set_lane(left, lane, a[k + lane]);
      set_lane(right, lane, b[k + lane]);
    }
    add_product(sums, left, right);
  }
  Extended sum;
  for (int lane = 0; k > 0 && lane < kLanes; ++lane) sum += get_lane(sums, lane);
  for (; k < count; ++k) add_product(sum, a[k], b[k]);
  return sum;
}

}  // namespace

void multiply(View<Extended> a, View<Extended> b, Transpose transpose, View<Extended> c, double scale) {
  for (int j = 0; scale == 0 && j < c.columns; ++j) std::fill_n(c.column(j), c.rows, Extended());
  const int strips = (c.rows + kLanes - 1) / kLanes;
  const double products = static_cast<double>(c.rows) * c.columns * a.columns;
  const bool may_stop = omp_get_level() == 0;
  share_in_order(strips, products > 2 * kThreadedNumbers, [&](int strip, int /*thread*/) {
    if (products > kProductsBetweenPolls && may_stop && stop_requested()) throw Stopped();
    dispatch([&](auto bytes) {
      return multiply_strip<bytes>(a, b, transpose, c, scale == 0 ? 1 : scale, strip * kLanes);
    });
  });
}

void cholesky_solve(View<Extended> factor, Extended* b) {
  const int order = factor.rows;
  for (int j = 0; j < order; ++j) {
    b[j] = b[j] / factor(j, j);
    add_scaled(order - j - 1, -b[j], factor.column(j) + j + 1, b + j + 1);
  }
  for (int j = order - 1; j >= 0; --j) {
    b[j] = (b[j] - inner_product(order - j - 1, factor.column(j) + j + 1, b + j + 1)) / factor(j, j);
  }
}

void cholesky_inverse(View<Extended> factor, View<Extended> inverse, View<Extended> scratch) {
  set_identity(scratch);
  solve_right_by_halves(factor, scratch, leaf_solve_right);
  multiply(scratch, scratch, Transpose::Yes, inverse);
}

BALA_KERNEL void add_scaled(std::size_t count, const Extended& scale, const Extended* a, Extended* sum) {
  const Extended weight = scale;
#pragma omp simd
  for (std::size_t k = 0; k < count; ++k) add_product(sum[k], weight, a[k]);
}

Extended inner_product(std::size_t count, const Extended* a, const Extended* b) {
  return dispatch([&](auto bytes) { return lane_inner_product<bytes>(count, a, b); });
}

}  // namespace bala
