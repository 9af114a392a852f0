// The product of two matrices in double-double, which is most of the work in that precision.

#include <algorithm>
#include <array>

#include "lib/linalg/dense/dense.hpp"
#include "lib/platform/dispatch.hpp"
#include "lib/platform/stop.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

constexpr int kPanelDepth = 128;  ///< A strip of this depth stays in the first-level cache.
constexpr int kPanelStrips = 8;   ///< Of kLanes rows each. They share the cost of packing b.
constexpr int kPanelColumns = 4;  ///< Independent sums, enough to hide the latency of an addition.

/// A run's rounding error grows with its length. At 32, some refinements lose their 25th digit.
constexpr int kRunLength = 8;

/// A few numbers with their parts apart, and the magnitudes of the high ones.
template <int kCount>
struct Parts {
  std::array<double, kCount> high, low, size;

  /// Repeats the last of `count` numbers that lie `step` apart.
  void pack(const Extended* first, std::ptrdiff_t step, int count) {
    for (int k = 0; k < kCount; ++k) {
      const Extended& value = first[std::min(k, count - 1) * step];
      high[k] = value.high;
      low[k] = value.low;
      size[k] = std::abs(value.high);
    }
  }
};

template <int kBytes>
using Sums = std::array<Wide<Extended, kBytes>, kPanelColumns>;

/// Adds the products of a run. Each sum starts from an offset that outweighs all of its terms, so what an
/// addition takes of a term is an exact difference, and one fused operation gives the rest. That is less
/// work than double-double additions.
template <int kBytes>
void add_run(const Parts<kLanes>* a, const Parts<kPanelColumns>* b, int length, Sums<kBytes>& sums) {
  using Vector = Simd<kBytes>;
  std::array<Vector, kPanelColumns> offsets{}, highs{}, lows{};
  for (int k = 0; k < length; ++k) {
#pragma GCC unroll 4
    for (int s = 0; s < kPanelColumns; ++s) offsets[s] += b[k].size[s] * Vector::load(a[k].size.data());
  }
  for (int s = 0; s < kPanelColumns; ++s) highs[s] = offsets[s] = 4 * offsets[s];
  for (int k = 0; k < length; ++k) {
    const Vector high = Vector::load(a[k].high.data());
    const Vector low = Vector::load(a[k].low.data());
#pragma GCC unroll 4
    for (int s = 0; s < kPanelColumns; ++s) {
      const double other = b[k].high[s];
      const Vector sum = highs[s] + other * high;
      lows[s] += product_error(other, high, sum - highs[s]) + b[k].low[s] * high + other * low;
      highs[s] = sum;
    }
  }
  for (int s = 0; s < kPanelColumns; ++s) sums[s] += {highs[s] - offsets[s], lows[s]};
}

template <int kBytes>
void add_to_strip(double scale, const Sums<kBytes>& sums, View<Extended> c) {
  for (int s = 0; s < c.columns; ++s) {
    Wide<Extended, kBytes> total;
    for (int i = 0; i < c.rows; ++i) set_lane(total, i, c(i, s));
    add_product(total, broadcast<kBytes>(Extended(scale)), sums[s]);
    for (int i = 0; i < c.rows; ++i) c(i, s) = get_lane(total, i);
  }
}

/// c += scale a b, for an a that is at most one panel.
template <int kBytes>
void multiply_panel(View<Extended> a, const Extended* b, std::ptrdiff_t down, std::ptrdiff_t across,
                    View<Extended> c, double scale) {
  const int depth = a.columns;
  alignas(64) std::array<Parts<kLanes>, kPanelStrips * kPanelDepth> strips;
  std::array<Parts<kPanelColumns>, kPanelDepth> group;
  for (int k = 0; k < depth; ++k) {
    for (int i = 0; i < c.rows; i += kLanes) strips[i / kLanes * depth + k].pack(&a(i, k), 1, c.rows - i);
  }
  for (int j = 0; j < c.columns; j += kPanelColumns) {
    const int width = std::min(kPanelColumns, c.columns - j);
    for (int k = 0; k < depth; ++k) group[k].pack(b + k * down + j * across, across, width);
    for (int i = 0; i < c.rows; i += kLanes) {
      Sums<kBytes> sums;
      for (int k = 0; k < depth; k += kRunLength)
        add_run<kBytes>(&strips[i / kLanes * depth + k], &group[k], std::min(kRunLength, depth - k), sums);
      add_to_strip<kBytes>(scale, sums, c.part(i, j, std::min(kLanes, c.rows - i), width));
    }
  }
}

}  // namespace

void multiply(View<Extended> a, View<Extended> b, Transpose transpose, View<Extended> c, double scale) {
  for (int j = 0; scale == 0 && j < c.columns; ++j) std::fill_n(c.column(j), c.rows, Extended());
  constexpr int kPanelRows = kPanelStrips * kLanes;
  const std::ptrdiff_t down = transpose == Transpose::Yes ? b.stride : 1;
  const std::ptrdiff_t across = transpose == Transpose::Yes ? 1 : b.stride;
  const double products = static_cast<double>(c.rows) * c.columns * a.columns;
  const bool may_stop = omp_get_level() == 0;
  const int panels = (c.rows + kPanelRows - 1) / kPanelRows;
  share_in_order(panels, products > 2 * kThreadedNumbers, [&](int panel, int /*thread*/) {
    if (products > kProductsBetweenPolls && may_stop && stop_requested()) throw Stopped();
    const int first = panel * kPanelRows;
    const int rows = std::min(kPanelRows, c.rows - first);
    for (int k = 0; k < a.columns; k += kPanelDepth) {
      dispatch([&](auto bytes) {
        multiply_panel<bytes>(a.part(first, k, rows, std::min(kPanelDepth, a.columns - k)), b.data + k * down,
                              down, across, c.part(first, 0, rows, c.columns), scale == 0 ? 1 : scale);
      });
    }
  });
}

}  // namespace bala
