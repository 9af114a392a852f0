#include "lib/methods/staircase/stiefel.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "lib/platform/chunks.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala::stiefel {
namespace {

/// Each step raises a small singular value by half, so these reach any that a double can tell from zero.
constexpr int kMostPolarSteps = 100;
/// One more step squares this error.
constexpr double kNearlyOrthonormal = 1e-8;

using FrameSquare = std::array<std::array<double, kLargestFrame>, kLargestFrame>;

/// The rows of one frame, or of a matrix of its shape.
struct FrameShape {
  int size;
  int width;
};

/// result = sym(a b')
template <int kBytes>
void symmetric_product(FrameShape shape, const double* a, const double* b, FrameSquare& result) {
  using Row = Simd<kBytes>;
  for (int i = 0; i < shape.size; ++i) {
    for (int j = 0; j <= i; ++j) {
      Row sum{};
      for (int c = 0; c < shape.width; c += kLanes) {
        const int at_i = i * shape.width + c;
        const int at_j = j * shape.width + c;
        sum += Row::load(a + at_i) * Row::load(b + at_j) + Row::load(a + at_j) * Row::load(b + at_i);
      }
      result[i][j] = result[j][i] = sum.sum() / 2;
    }
  }
}

/// target -= square source, where the two may be the same.
template <int kBytes>
void subtract_mixed(FrameShape shape, const FrameSquare& square, const double* source, double* target) {
  using Row = Simd<kBytes>;
  Row rows[kLargestFrame];
  for (int c = 0; c < shape.width; c += kLanes) {
    for (int j = 0; j < shape.size; ++j) rows[j] = Row::load(source + j * shape.width + c);
    for (int i = 0; i < shape.size; ++i) {
      Row row = Row::load(target + i * shape.width + c);
      for (int j = 0; j < shape.size; ++j) row += -square[i][j] * rows[j];
      row.store(target + i * shape.width + c);
    }
  }
}

/// The Newton-Schulz iteration Y -= (Y Y' - I) Y / 2, from a multiple of Y with no singular value above 1.
template <int kBytes>
void polar_factor(FrameShape shape, double* rows) {
  FrameSquare gram;
  symmetric_product<kBytes>(shape, rows, rows, gram);
  double bound = 0;
  for (int i = 0; i < shape.size; ++i) {
    double sum = 0;
    for (int j = 0; j < shape.size; ++j) sum += std::abs(gram[i][j]);
    bound = std::max(bound, sum);
  }
  const double scale = 1 / std::sqrt(bound);
  for (int k = 0; k < shape.size * shape.width; ++k) rows[k] *= scale;

  double error = shape.size > 1 ? 1 : 0;
  for (int step = 0; step < kMostPolarSteps && error > kNearlyOrthonormal; ++step) {
    symmetric_product<kBytes>(shape, rows, rows, gram);
    error = 0;
    for (int i = 0; i < shape.size; ++i) {
      gram[i][i] -= 1;
      for (int j = 0; j < shape.size; ++j) error = std::max(error, std::abs(gram[i][j] /= 2));
    }
    subtract_mixed<kBytes>(shape, gram, rows, rows);
  }
}

/// Calls `job(bytes, first row, shape)` for each frame, where `bytes` is the size of a register.
template <class Job>
void for_each_frame(std::span<const int> frames, int width, const Job& job) {
  for_each_chunk(frames.size() - 1, [&](std::size_t /*chunk*/, std::size_t first, std::size_t count) {
    dispatch([&](auto bytes) {
      for (std::size_t k = first; k < first + count; ++k)
        job(bytes, frames[k], FrameShape{frames[k + 1] - frames[k], width});
    });
  });
}

}  // namespace

void project(std::span<const int> frames, const Rows& factor, Rows& direction) {
  for_each_frame(frames, factor.width, [&](auto bytes, int first, FrameShape shape) {
    FrameSquare normal;
    symmetric_product<bytes>(shape, direction.row(first), factor.row(first), normal);
    subtract_mixed<bytes>(shape, normal, factor.row(first), direction.row(first));
  });
}

void retract(std::span<const int> frames, Rows& factor) {
  for_each_frame(frames, factor.width, [&](auto bytes, int first, FrameShape shape) {
    polar_factor<bytes>(shape, factor.row(first));
  });
}

void form_slack(std::span<const int> frames, const SparseSymmetric& cost, const Rows& factor,
                const Rows& product, SparseSymmetric& slack) {
  for_each_frame(frames, factor.width, [&](auto bytes, int first, FrameShape shape) {
    FrameSquare multipliers;
    symmetric_product<bytes>(shape, product.row(first), factor.row(first), multipliers);
    for (int i = 0; i < shape.size; ++i) {
      const long place = place_of(cost, first + i, first);
      for (int j = 0; j < shape.size; ++j)
        slack.values[place + j] = cost.values[place + j] - multipliers[i][j];
    }
  });
}

}  // namespace bala::stiefel
