// A product in about 22 digits, from three in doubles (Ozaki, Ogita, Oishi and Rump, 2012). Each row is split
// into a head so short that BLAS multiplies heads without rounding, and a tail, whose rounding is then small.

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <new>

#include "lib/linalg/dense/dense.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

/// The products of two heads, summed over a strip, fit in a double's 53 bits.
constexpr int kSplitStrip = 256;
constexpr int kHeadBits = 22;

/// With fewer rows or columns, splitting costs more than it saves.
constexpr int kLeastSplitSide = 12;

struct SplitRoom {
  static constexpr std::size_t kSquare = std::size_t{kSplitStrip} * kSplitStrip;
  std::array<double, 3 * kSquare> left, right;
  std::array<double, 2 * kSquare> products;
};

/// Writes the heads, the tails and the rounded values of a strip side by side.
BALA_KERNEL View<double> split_rows(View<Extended> a, double* room) {
  const View<double> parts{room, a.rows, 3 * a.columns, a.rows};
  std::array<double, kSplitStrip> offsets{};
  for (int k = 0; k < a.columns; ++k) {
#pragma omp simd
    for (int i = 0; i < a.rows; ++i) offsets[i] = std::max(offsets[i], std::abs(a(i, k).high));
  }
  for (int i = 0; i < a.rows; ++i) {
    int exponent = 0;
    std::frexp(offsets[i], &exponent);
    offsets[i] = std::ldexp(1.5, exponent + 52 - kHeadBits);
  }
  for (int k = 0; k < a.columns; ++k) {
    const Extended* from = a.column(k);
    double *head = parts.column(k), *tail = parts.column(a.columns + k),
           *whole = parts.column(2 * a.columns + k);
#pragma omp simd
    for (int i = 0; i < a.rows; ++i) {
      whole[i] = from[i].high;
      head[i] = (from[i].high + offsets[i]) - offsets[i];
      tail[i] = (from[i].high - head[i]) + from[i].low;
    }
  }
  return parts;
}

BALA_KERNEL void add_parts(double sign, View<double> exact, View<double> rest, View<Extended> c) {
  for (int j = 0; j < c.columns; ++j) {
#pragma omp simd
    for (int i = 0; i < c.rows; ++i) c(i, j) += Extended{sign * exact(i, j), sign * rest(i, j)};
  }
}

}  // namespace

void add_split_product(double sign, View<Extended> a, View<Extended> b, View<Extended> c) {
  // Other threads of a factorisation wait for this one, so it may not throw.
  thread_local const std::unique_ptr<SplitRoom> room(new (std::nothrow) SplitRoom);
  if (!room || std::min({c.rows, c.columns, a.columns}) < kLeastSplitSide)
    return multiply(a, b, Transpose::Yes, c, sign);
  for (int k = 0; k < a.columns; k += kSplitStrip) {
    const int depth = std::min(kSplitStrip, a.columns - k);
    for (int j = 0; j < c.columns; j += kSplitStrip) {
      const int width = std::min(kSplitStrip, c.columns - j);
      const View<double> right = split_rows(b.part(j, k, width, depth), room->right.data());
      for (int i = 0; i < c.rows; i += kSplitStrip) {
        const int height = std::min(kSplitStrip, c.rows - i);
        const View<double> left = split_rows(a.part(i, k, height, depth), room->left.data());
        const View<double> exact{room->products.data(), height, width, height};
        const View<double> rest{exact.column(width), height, width, height};
        multiply(left.part(0, 0, height, depth), right.part(0, 0, width, depth), Transpose::Yes, exact);
        multiply(left.part(0, 0, height, 2 * depth), right.part(0, depth, width, 2 * depth), Transpose::Yes,
                 rest);
        add_parts(sign, exact, rest, c.part(i, j, height, width));
      }
    }
  }
}

}  // namespace bala
