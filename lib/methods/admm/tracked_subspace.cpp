#include "lib/methods/admm/tracked_subspace.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "lib/linalg/dense/blas_overloads.hpp"

namespace bala {
namespace {

/// These stand ready to cross zero.
constexpr int kSpareVectors = 16;

/// A step on this share of a matrix's vectors takes over half as long as a decomposition.
constexpr double kWidestShare = 0.22;
constexpr int kLeastTrackedOrder = 200;

/// On the Gram matrix of unit residuals. It shortens those combinations that are mostly rounding.
constexpr float kResidualShift = 1e-4F;

}  // namespace

int TrackedSubspace::width_for(int order, int side) {
  return order >= kLeastTrackedOrder && side + kSpareVectors <= kWidestShare * order ? side + kSpareVectors
                                                                                     : 0;
}

View<float> TrackedSubspace::columns(Buffer<float>& buffer, int first, int count) const {
  return {buffer.data() + static_cast<long>(first) * order_, order_, count, order_};
}

void TrackedSubspace::start(View<float> vectors) {
  order_ = vectors.rows;
  width_ = vectors.columns;
  basis_.resize(std::max(basis_.size(), 2UL * order_ * width_));
  for (int k = 0; k < width_; ++k) std::copy_n(vectors.column(k), order_, this->vectors().column(k));
}

void TrackedSubspace::orthonormalize(View<float> residuals) {
  for (int k = 0; k < width_; ++k) Eigen::Map<Eigen::VectorXf>(residuals.column(k), order_).normalize();
  Eigen::MatrixXf products(width_, width_);
  const View<float> view{products.data(), width_, width_, width_};
  blas::gemm(vectors(), Transpose::Yes, residuals, view);
  blas::gemm(vectors(), Transpose::No, view, residuals, -1.0F, 1.0F);
  blas::gemm(residuals, Transpose::Yes, residuals, view);
  products.diagonal().array() += kResidualShift;
  const Eigen::LLT<Eigen::Ref<Eigen::MatrixXf>> in_place(products);
  cblas_strsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, order_, width_, 1,
              products.data(), width_, residuals.data, order_);
}

TrackedSubspace::RitzPairs TrackedSubspace::follow(View<float> matrix, bool is_positive) {
  const int size = 2 * width_;
  images_.resize(std::max(images_.size(), static_cast<std::size_t>(order_) * size));
  const View<float> basis = columns(basis_, 0, size), residuals = columns(basis_, width_, width_);
  const View<float> images = columns(images_, 0, width_);
  const View<float> projected = solver_.matrix(size);
  const View<float> corner = projected.part(0, 0, width_, width_);

  blas::symm(matrix, vectors(), residuals);
  blas::gemm(vectors(), Transpose::Yes, residuals, corner);
  blas::gemm(vectors(), Transpose::No, corner, residuals, -1.0F, 1.0F);
  orthonormalize(residuals);
  blas::symm(matrix, residuals, images);
  blas::gemm(basis, Transpose::Yes, images, projected.part(0, width_, size, width_));

  const int negative = solver_.reduce();
  const int side = is_positive ? size - negative : negative;
  const int kept = std::min(size, side + kSpareVectors);
  solver_.decompose(is_positive ? size - kept : 0, kept);
  const View<float> found = columns(images_, 0, kept);
  blas::gemm(basis, Transpose::No, solver_.vectors(), found);
  start(found);
  return {side, solver_.values(), found};
}

}  // namespace bala
