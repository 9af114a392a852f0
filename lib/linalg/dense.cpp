#include "lib/linalg/dense.hpp"

#include <cblas.h>

#include <algorithm>

#include "lib/linalg/dispatch.hpp"

namespace bala {
namespace {

int leading(const View<double>& view) {
  return std::max(1, static_cast<int>(view.stride));
}

}  // namespace

void multiply(View<double> a, View<double> b, Transpose transpose, View<double> c, double scale) {
  cblas_dgemm(CblasColMajor, CblasNoTrans, transpose == Transpose::Yes ? CblasTrans : CblasNoTrans, c.rows,
              c.columns, a.columns, scale == 0 ? 1 : scale, a.data, leading(a), b.data, leading(b),
              scale == 0 ? 0 : 1, c.data, leading(c));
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
