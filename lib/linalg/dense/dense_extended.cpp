#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/dense/dense_unblocked.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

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
