#include "lib/linalg/dense.hpp"

#include <cblas.h>
#include <lapack.h>

#include <algorithm>

#include "lib/linalg/dense_unblocked.hpp"
#include "lib/linalg/dispatch.hpp"

namespace bala {
namespace {

/// Up to this order, LAPACK's overhead for a call outweighs the arithmetic.
constexpr int kSmallDenseOrder = 24;

BALA_KERNEL bool small_cholesky(View<double> a) {
  return unblocked_cholesky(a);
}

BALA_KERNEL void small_inverse_factor(View<double> factor, View<double> result) {
  set_identity(result);
  unblocked_solve_right(factor, result);
}

int leading(const View<double>& view) {
  return std::max(1, static_cast<int>(view.stride));
}

}  // namespace

void multiply(View<double> a, View<double> b, Transpose transpose, View<double> c, double scale) {
  cblas_dgemm(CblasColMajor, CblasNoTrans, transpose == Transpose::Yes ? CblasTrans : CblasNoTrans, c.rows,
              c.columns, a.columns, scale == 0 ? 1 : scale, a.data, leading(a), b.data, leading(b),
              scale == 0 ? 0 : 1, c.data, leading(c));
}

bool cholesky(View<double> a) {
  if (a.rows <= kSmallDenseOrder) return small_cholesky(a);
  const int stride = leading(a);
  int info = 0;
  LAPACK_dpotrf("L", &a.rows, a.data, &stride, &info);
  return info == 0 && a(a.rows - 1, a.rows - 1) > 0;  // OpenBLAS lets a NaN through.
}

void cholesky_solve(View<double> factor, double* b) {
  for (const auto transpose : {CblasNoTrans, CblasTrans}) {
    cblas_dtrsv(CblasColMajor, CblasLower, transpose, CblasNonUnit, factor.rows, factor.data, leading(factor),
                b, 1);
  }
}

void cholesky_inverse(View<double> factor, View<double> inverse, View<double> scratch) {
  const int order = factor.rows;
  if (order <= kSmallDenseOrder) {
    small_inverse_factor(factor, scratch);
    multiply(scratch, scratch, Transpose::Yes, inverse);
    return;
  }
  for (int j = 0; j < order; ++j)
    std::copy(factor.column(j) + j, factor.column(j) + order, inverse.column(j) + j);
  const int stride = leading(inverse);
  int info = 0;
  LAPACK_dpotri("L", &order, inverse.data, &stride, &info);
  for (int j = 0; j < order; ++j) {
    for (int i = 0; i < j; ++i) inverse(i, j) = inverse(j, i);
  }
}

BALA_KERNEL void add_scaled(std::size_t count, double scale, const double* a, double* sum) {
  for (std::size_t k = 0; k < count; ++k) sum[k] += scale * a[k];
}

BALA_KERNEL double inner_product(std::size_t count, const double* a, const double* b) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(32)
  for (std::size_t k = 0; k < count; ++k) sum += a[k] * b[k];
  return sum;
}

}  // namespace bala
