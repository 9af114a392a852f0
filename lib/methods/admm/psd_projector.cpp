#include "lib/methods/admm/psd_projector.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

template <class T>
BALA_KERNEL void unpack_svec(const double* packed, View<T> upper) {
  for (int j = 0; j < upper.rows; packed += ++j) {
    T* column = upper.column(j);
    for (int i = 0; i < j; ++i) column[i] = static_cast<T>(packed[i] * (std::numbers::sqrt2 / 2));
    column[j] = static_cast<T>(packed[j]);
  }
}

/// packed = share base + sign svec(upper). `packed` may be `base`.
template <class T>
BALA_KERNEL void pack_svec(double share, const double* base, double sign, View<T> upper, double* packed) {
  for (int j = 0; j < upper.rows; ++j, packed += j, base += j) {
    const T* column = upper.column(j);
#pragma omp simd
    for (int i = 0; i < j; ++i) packed[i] = share * base[i] + sign * std::numbers::sqrt2 * column[i];
    packed[j] = share * base[j] + sign * column[j];
  }
}

}  // namespace

template <class T>
void PsdProjector::keep_jacobian(const SymmetricEigensolver<T>& solver) {
  const std::size_t n = order_;
  const int side = smaller_side();
  const int first = first_of_side();
  const std::span<const double> values = solver.values();
  vectors_.resize(n * n);
  for (int j = 0; j < order_; ++j) std::copy_n(solver.vectors().column(j), n, &vectors_[j * n]);
  slopes_.resize(n * side);
  double sum = 0;
  for (int k = 0; k < side; ++k) {
    const double own = std::abs(values[first + k]) + std::numeric_limits<double>::min();
    for (int i = 0; i < order_; ++i) {
      const double slope = i >= first && i < first + side ? 0.5 : own / (own + std::abs(values[i]));
      slopes_[k * n + i] = static_cast<float>(slope);
      sum += 2 * slope;
    }
  }
  const double mean = sum / static_cast<double>(n * n);
  mean_slope_ = uses_positive_side() ? mean : 1 - mean;
}

/// Tracking is slow to find a vector that crosses zero from afar, so it is for a side that is losing them.
bool PsdProjector::note_narrowing() {
  const int before = std::exchange(rank_at_start_, rank_);
  return before >= 0 && smaller_side() > 0 && (uses_positive_side() ? rank_ < before : rank_ > before);
}

template <class T>
void PsdProjector::assemble(const double* w, double* x, std::span<const double> values, View<T> vectors,
                            View<T> room) const {
  const int side = smaller_side();
  const int skipped = uses_positive_side() ? vectors.columns - side : 0;
  const View<T> factor{vectors.column(skipped), order_, side, vectors.stride};
  for (int k = 0; k < side; ++k) {
    const auto length = static_cast<T>(std::sqrt(std::abs(values[skipped + k])));
    for (int i = 0; i < order_; ++i) factor(i, k) *= length;
  }
  blas::syrk(factor, room);
  pack_svec(uses_positive_side() ? 0 : 1, w, 1, room, x);
}

template <class T>
void PsdProjector::project_in(const double* w, double* x, ProjectionMode mode,
                              SymmetricEigensolver<T>& solver) {
  const View<T> matrix = solver.matrix(order_);
  unpack_svec(w, matrix);
  rank_ = order_ - solver.reduce();
  const bool may_track = std::is_same_v<T, float> && mode.tracking == Tracking::Start && note_narrowing();
  const int tracked = may_track ? TrackedSubspace::width_for(order_, smaller_side()) : 0;
  const int count = mode.with_jacobian ? order_ : std::max(tracked, smaller_side());
  solver.decompose(uses_positive_side() ? order_ - count : 0, count);
  if (mode.with_jacobian) keep_jacobian(solver);
  subspace_.forget();
  if constexpr (std::is_same_v<T, float>) {
    if (tracked > 0) subspace_.start(solver.vectors());
  }
  assemble(w, x, solver.values(), solver.vectors(), matrix);
}

void PsdProjector::project_by_tracking(const double* w, double* x, PsdWorkspace& workspace) {
  const View<float> matrix = workspace.single.matrix(order_);
  unpack_svec(w, matrix);
  const auto [side, values, vectors] = subspace_.follow(matrix, uses_positive_side());
  rank_ = uses_positive_side() ? side : order_ - side;
  assemble(w, x, values, vectors, matrix);
  if (TrackedSubspace::width_for(order_, side) == 0) subspace_.forget();
}

void PsdProjector::project(const double* w, double* x, ProjectionMode mode, PsdWorkspace& workspace) {
  if (!mode.single_precision) {
    project_in(w, x, mode, workspace.twice);
  } else if (mode.tracking == Tracking::Follow && subspace_.is_known()) {
    project_by_tracking(w, x, workspace);
  } else {
    project_in(w, x, mode, workspace.single);
  }
}

void PsdProjector::apply_jacobian(double* h, PsdWorkspace& workspace) {
  const int side = smaller_side();
  const std::size_t panel = slopes_.size();
  if (workspace.panels.size() < 2 * panel) workspace.panels.resize(2 * panel);
  const View<float> matrix = workspace.single.matrix(order_);
  const View<float> all{vectors_.data(), order_, order_, order_};
  const View<float> near{all.column(first_of_side()), order_, side, order_};
  const View<float> image{workspace.panels.data(), order_, side, order_};
  const View<float> rotated{image.data + panel, order_, side, order_};

  unpack_svec(h, matrix);
  blas::symm(matrix, near, image);
  blas::gemm(all, Transpose::Yes, image, rotated);
  for (std::size_t k = 0; k < panel; ++k) rotated.data[k] *= slopes_[k];
  blas::gemm(all, Transpose::No, rotated, image);
  blas::syr2k(image, near, matrix);
  pack_svec(uses_positive_side() ? 0 : 1, h, uses_positive_side() ? 1 : -1, matrix, h);
}

double PsdProjector::lowest_eigenvalue(const double* z, PsdWorkspace& workspace) const {
  unpack_svec(z, workspace.twice.matrix(order_));
  workspace.twice.reduce();
  return workspace.twice.lowest_value();
}

SymmetricMatrix PsdProjector::factor(const double* w, PsdWorkspace& workspace) const {
  SymmetricEigensolver<double>& solver = workspace.twice;
  unpack_svec(w, solver.matrix(order_));
  const int rank = order_ - solver.reduce();
  solver.decompose(order_ - rank, rank);
  SymmetricMatrix result = SymmetricMatrix::factor(order_, rank);
  for (int k = 0; k < rank; ++k) {
    const double length = std::sqrt(std::max(0.0, solver.values()[k]));
    for (int i = 0; i < order_; ++i) result.row(i)[rank - 1 - k] = length * solver.vectors()(i, k);
  }
  return result;
}

}  // namespace bala
