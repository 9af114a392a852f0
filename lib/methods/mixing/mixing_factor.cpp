#include "lib/methods/mixing/mixing_factor.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>

#include "lib/linalg/noise.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

BALA_KERNEL MixingFactor::Measure measure_row(const float* row, int width, double stiffness) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int s = 0; s < width; ++s) sum += static_cast<double>(row[s]) * row[s];
  const bool on_sphere = sum > kOnBound || (std::isinf(stiffness) && sum > 0);
  const double scale = on_sphere ? 1 / std::sqrt(sum) : 1;
  return {scale, sum * scale * scale};
}

}  // namespace

void MixingFactor::widen(int width, double noise) {
  const long height = problem_.coupling.order;
  Numbers wider(height * width);
  const double amplitude = noise * std::sqrt(3.0 / (width - width_));
#pragma omp parallel for schedule(static) if (wider.size() > kThreadedFactorNumbers)
  for (long i = 0; i < height; ++i) {
    std::copy_n(row(i), width_, &wider[i * width]);
    for (long k = i * width + width_; k < (i + 1) * width; ++k)
      wider[k] = static_cast<float>(amplitude * noise_at(NoiseStream::Factor, k));
  }
  values_ = std::move(wider);
  width_ = width;
}

void MixingFactor::normalize() {
#pragma omp parallel for schedule(static) if (size() > kThreadedFactorNumbers)
  for (long i = 0; i < problem_.coupling.order; ++i)
    cblas_sscal(width_, static_cast<float>(measure(i).scale), row(i), 1);
}

void MixingFactor::clear() {
  values_ = Numbers();
  width_ = 0;
}

MixingFactor::Measure MixingFactor::measure(long i) const {
  return measure_row(row(i), width_, problem_.stiffness[i]);
}

double MixingFactor::export_row(long i, double* target) const {
  const Measure found = measure(i);
  for (int s = 0; s < width_; ++s) target[s] = found.scale * row(i)[s];
  return found.square;
}

}  // namespace bala
