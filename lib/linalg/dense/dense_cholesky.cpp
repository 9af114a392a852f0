// LAPACK's routines, as OpenBLAS threads them, meet at a barrier after every small step and pass each panel
// from core to core. Below an order of a few thousand they take up to twice as long to factor, and four times
// as long to invert, as giving each thread whole panels does.

#include "lib/linalg/dense/dense_cholesky.hpp"

#include <cblas.h>

#include <algorithm>
#include <atomic>
#include <thread>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/dense/dense_unblocked.hpp"
#include "lib/platform/dispatch.hpp"
#include "lib/platform/flush_scope.hpp"
#include "lib/platform/stop.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

/// Up to this order, LAPACK's overhead for a call outweighs the arithmetic.
constexpr int kSmallDenseOrder = 24;

/// A triangular solve goes by blocks of this width, so that dgemv, which is threaded, does nearly all of it.
constexpr int kSolveWidth = 128;

/// The nominal rate of products that are large enough to run at full speed.
constexpr double kLargeProductRate = 7e10;

/// The column of a lost pivot is rounding too, and must not be magnified into the columns that follow.
constexpr double kLostPivotBoost = 1e4;

/// An update takes at most this many columns at once, so that a request to stop is soon seen.
template <class T>
constexpr int kDeepestUpdate = kIsExtended<T> ? 256 : 1024;

BALA_KERNEL bool small_cholesky(View<float> a, PivotFloors floors) {
  return unblocked_cholesky(a, floors);
}

BALA_KERNEL bool small_cholesky(View<double> a, PivotFloors floors) {
  return unblocked_cholesky(a, floors);
}

BALA_KERNEL bool small_cholesky(View<Extended> a, PivotFloors floors) {
  return unblocked_cholesky(a, floors);
}

/// Solves X L' = B in place.
void divide_by_transpose(View<double> factor, View<double> b) {
  solve_right_by_halves(factor, b, [](View<double> leaf, View<double> part) {
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, part.rows, leaf.rows, 1,
                leaf.data, static_cast<int>(leaf.stride), part.data, static_cast<int>(part.stride));
  });
}

/// Subtracts from the columns `first` to `first + width`, on and below their diagonal block, the update of
/// the finished columns `begin` to `end`.
template <class T>
void update_columns(View<T> a, PivotFloors floors, int first, int width, int begin, int end) {
  const int rows = a.rows - first;
  subtract_signed_product(a.part(first, begin, rows, end - begin), floors.from(begin),
                          a.part(first, first, rows, width));
}

/// Calls `job(first, width)` for each panel of a block of this order.
template <class Job>
void share_panels(int order, int width, const Job& job) {
  share_in_order((order + width - 1) / width, order >= kThreadedDenseOrder, [&](int k, int /*thread*/) {
    [[maybe_unused]] const FlushScope flush;
    job(k * width, std::min(width, order - k * width));
  });
}

template <class T>
void solve_by_blocks(View<T> factor, T* b) {
  const int blocks = (factor.rows + kSolveWidth - 1) / kSolveWidth;
  const auto stride = static_cast<int>(factor.stride);
  for (const auto transpose : {CblasNoTrans, CblasTrans}) {
    const bool forward = transpose == CblasNoTrans;
    for (int k = 0; k < blocks; ++k) {
      const int first = (forward ? k : blocks - 1 - k) * kSolveWidth;
      const int width = std::min(kSolveWidth, factor.rows - first);
      const int below = factor.rows - first - width;
      const T* corner = &factor(first, first);
      T* own = b + first;
      if (!forward)
        blas::call<T>(cblas_sgemv, cblas_dgemv, CblasColMajor, transpose, below, width, T(-1), corner + width,
                      stride, own + width, 1, T(1), own, 1);
      blas::call<T>(cblas_strsv, cblas_dtrsv, CblasColMajor, CblasLower, transpose, CblasNonUnit, width,
                    corner, stride, own, 1);
      if (forward)
        blas::call<T>(cblas_sgemv, cblas_dgemv, CblasColMajor, transpose, below, width, T(-1), corner + width,
                      stride, own, 1, T(1), own + width, 1);
    }
  }
}

}  // namespace

double PivotFloors::enlarge(double rounding) {
  return kLostPivotBoost * rounding;
}

template <class T>
bool factor_dense_panel(View<T> panel, PivotFloors floors) {
  const int width = panel.columns;
  if (width <= kLeafWidth) return small_cholesky(panel, floors);
  const int head = first_half(width);
  if (!factor_dense_panel(panel.part(0, 0, panel.rows, head), floors)) return false;
  update_columns(panel, floors, head, width - head, 0, head);
  return factor_dense_panel(panel.part(head, head, panel.rows - head, width - head), floors.from(head));
}

template bool factor_dense_panel(View<float>, PivotFloors);
template bool factor_dense_panel(View<double>, PivotFloors);
template bool factor_dense_panel(View<Extended>, PivotFloors);

int dense_panel_width(int order) {
  constexpr int kPanelsPerThread = 8;
  constexpr int kNarrowest = 48;
  constexpr int kWidest = 256;
  const int share = order / (kPanelsPerThread * omp_get_max_threads());
  return std::clamp(share / kLeafWidth * kLeafWidth, kNarrowest, kWidest);
}

double dense_factor_seconds(double order) {
  return order * order * (order / 3 / kLargeProductRate + 2 * kStreamedEntrySeconds);
}

/// Left-looking. A panel takes the update of its neighbour last, so it can begin while that is still under
/// way.
template <class T>
bool factor_dense(View<T> a, PivotFloors floors) {
  if (a.rows <= kSmallDenseOrder) return small_cholesky(a, floors);
  const int full_width = dense_panel_width(a.rows);
  const int lag = full_width * std::max(1, omp_get_max_threads() - 1);
  const int deepest = kDeepestUpdate<T> / full_width * full_width;
  std::atomic<int> finished = 0;
  std::atomic<bool> failed = false;
  share_panels(a.rows, full_width, [&](int first, int width) {
    for (int begin = 0, end = 0; begin < first; begin = end) {
      end = std::max(begin + full_width, std::min(first - lag, begin + deepest));
      if (first >= kDeepestUpdate<T> && stop_requested()) failed = true;
      while (finished < end && !failed) std::this_thread::yield();
      if (failed) return;
      update_columns(a, floors, first, width, begin, end);
    }
    if (factor_dense_panel(a.part(first, first, a.rows - first, width), floors.from(first))) {
      finished = first + width;
    } else {
      failed = true;
    }
  });
  if (failed) throw_if_stopped();
  return !failed;
}

template bool factor_dense(View<float>, PivotFloors);
template bool factor_dense(View<double>, PivotFloors);
template bool factor_dense(View<Extended>, PivotFloors);

bool cholesky(View<double> a) {
  return factor_dense(a, {});
}

bool cholesky(View<Extended> a) {
  return factor_dense(a, {});
}

void cholesky_solve(View<float> factor, float* b) {
  solve_by_blocks(factor, b);
}

void cholesky_solve(View<double> factor, double* b) {
  solve_by_blocks(factor, b);
}

/// Forms U = L'^-1 in `scratch`, by panels of rows, and then U U'.
void cholesky_inverse(View<double> factor, View<double> inverse, View<double> scratch) {
  const int order = factor.rows;
  const bool polled = order > kInterruptibleOrder && omp_get_level() == 0;
  const auto for_each_panel = [&](const auto& job) {
    share_panels(order, dense_panel_width(order), [&](int first, int width) {
      if (polled && stop_requested()) throw Stopped();
      job(first, width);
    });
  };
  for_each_panel([&](int first, int width) {
    const View<double> rows = scratch.part(first, first, width, order - first);
    set_identity(rows);
    divide_by_transpose(factor.part(first, first, order - first, order - first), rows);
  });
  for_each_panel([&](int first, int width) {
    multiply(scratch.part(0, first, first + width, order - first),
             scratch.part(first, first, width, order - first), Transpose::Yes,
             inverse.part(0, first, first + width, width));
    for (int i = 0; i < first + width; ++i) {
      for (int j = std::max(first, i + 1); j < first + width; ++j) inverse(j, i) = inverse(i, j);
    }
  });
}

}  // namespace bala
