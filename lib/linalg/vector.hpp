#pragma once

#include <cblas.h>

#include <cmath>
#include <span>

namespace bala {

inline double dot(std::span<const double> a, std::span<const double> b) {
  return cblas_ddot(static_cast<int>(a.size()), a.data(), 1, b.data(), 1);
}

inline double norm(std::span<const double> a) {
  return std::sqrt(dot(a, a));
}

/// The norm of the entrywise product.
inline double weighted_norm(std::span<const double> weights, std::span<const double> a) {
  double squares = 0;
  const double *scales = weights.data(), *values = a.data();
  const std::size_t size = a.size();
#pragma omp simd reduction(+ : squares) simdlen(8)
  for (std::size_t k = 0; k < size; ++k) squares += (scales[k] * values[k]) * (scales[k] * values[k]);
  return std::sqrt(squares);
}

/// sum += scale a
inline void add_scaled(double scale, std::span<const double> a, std::span<double> sum) {
  for (std::size_t k = 0; k < a.size(); ++k) sum[k] += scale * a[k];
}

}  // namespace bala
