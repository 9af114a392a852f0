#include "lib/linalg/dense/dense.hpp"

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {

void multiply(View<float> a, View<float> b, Transpose transpose, View<float> c, double scale) {
  blas::gemm<float>({a, Transpose::No, b, transpose, c, scale == 0 ? 1 : static_cast<float>(scale),
                     scale == 0 ? 0.0F : 1.0F});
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
