#include "lib/methods/mixing/mixing_factor.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>

#include "lib/linalg/noise.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

constexpr std::size_t kThreadedFactorNumbers = 20000;

template <class Number>
BALA_KERNEL MixingFactor::Measure measure_row(const Number* row, int width, double stiffness) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int s = 0; s < width; ++s) sum += static_cast<double>(row[s]) * row[s];
  const double unit = 1.0 / kStoredOne<Number>;
  const bool on_sphere = sum * unit * unit > kOnBound<Number> || (std::isinf(stiffness) && sum > 0);
  const double scale = on_sphere ? 1 / std::sqrt(sum) : unit;
  return {scale, sum * scale * scale};
}

}  // namespace

void MixingFactor::widen(int width, double noise) {
  const long height = problem_.coupling.order;
  Numbers<float> wider(height * width);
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
  values_ = Numbers<float>();
  width_ = 0;
}

void MixingFactor::pack() {
  if (!std::holds_alternative<Numbers<float>>(values_)) return;
  Numbers<std::int16_t> packed(size());
  const float* numbers = row(0);
#pragma omp parallel for simd schedule(static)
  for (std::size_t k = 0; k < packed.size(); ++k) {
    packed[k] =
        static_cast<std::int16_t>(kStoredOne<std::int16_t> * numbers[k] + std::copysign(0.5F, numbers[k]));
  }
  values_ = std::move(packed);
}

void MixingFactor::unpack() {
  const auto* packed = std::get_if<Numbers<std::int16_t>>(&values_);
  if (packed == nullptr) return;
  Numbers<float> numbers(size());
#pragma omp parallel for schedule(static)
  for (long i = 0; i < problem_.coupling.order; ++i) {
    const auto scale = static_cast<float>(measure(i).scale);
    for (long k = i * width_; k < (i + 1) * width_; ++k)
      numbers[k] = scale * static_cast<float>((*packed)[k]);
  }
  values_ = std::move(numbers);
}

MixingFactor::Measure MixingFactor::measure(long i) const {
  return with_numbers(
      [&](const auto* numbers) { return measure_row(numbers + i * width_, width_, problem_.stiffness[i]); });
}

double MixingFactor::export_row(long i, double* target) const {
  const Measure found = measure(i);
  with_numbers([&](const auto* numbers) {
    for (int s = 0; s < width_; ++s) target[s] = found.scale * numbers[i * width_ + s];
  });
  return found.square;
}

}  // namespace bala
