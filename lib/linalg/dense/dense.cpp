#include "lib/linalg/dense/dense.hpp"

#include <cblas.h>

#include <algorithm>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {

void blas::dgemm(CBLAS_ORDER order, CBLAS_TRANSPOSE transpose_a, CBLAS_TRANSPOSE transpose_b, long rows,
                 long columns, long depth, double scale, const double* a, long a_stride, const double* b,
                 long b_stride, double kept, double* c, long c_stride) {
  if (order == CblasRowMajor) {  // Then c' = b' a' by columns.
    std::swap(transpose_a, transpose_b);
    std::swap(rows, columns);
    std::swap(a, b);
    std::swap(a_stride, b_stride);
  }
  const auto view = [](const double* data, long height, long width, long stride, CBLAS_TRANSPOSE transpose) {
    if (transpose == CblasTrans) std::swap(height, width);
    return View<double>{const_cast<double*>(data), static_cast<int>(height), static_cast<int>(width), stride};
  };
  const auto flag = [](CBLAS_TRANSPOSE transpose) {
    return transpose == CblasTrans ? Transpose::Yes : Transpose::No;
  };
  gemm<double>({view(a, rows, depth, a_stride, transpose_a), flag(transpose_a),
                view(b, depth, columns, b_stride, transpose_b), flag(transpose_b),
                view(c, rows, columns, c_stride, CblasNoTrans), scale, kept});
}

void multiply(View<double> a, View<double> b, Transpose transpose, View<double> c, double scale) {
  blas::gemm<double>({a, Transpose::No, b, transpose, c, scale == 0 ? 1 : scale, scale == 0 ? 0.0 : 1.0});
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
