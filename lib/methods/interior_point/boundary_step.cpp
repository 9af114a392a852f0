#include "lib/methods/interior_point/boundary_step.hpp"

#include <cblas.h>

#include <algorithm>

#include "lib/linalg/noise.hpp"

namespace bala {
namespace {

/// From this order, a few Lanczos steps cost less than a few trial factorisations.
constexpr int kLanczosStepOrder = 40;
constexpr int kMostLanczosSteps = 50;

}  // namespace

/// The boundary is at -1 / lambda_min(L^-1 D L^-T).
double BoundaryStep::by_lanczos(View<double> factor, View<double> direction, double length, bool rough) {
  const int n = factor.rows;
  if (start_.empty()) {
    start_.resize(n);
    work_.resize(n);
    Noise().fill(start_);
  }
  const auto apply = [&](const double* v, double* result) {
    std::copy_n(v, n, work_.data());
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, n, factor.data, n, work_.data(), 1);
    cblas_dgemv(CblasColMajor, CblasTrans, n, n, 1, direction.data, n, work_.data(), 1, 0, result, 1);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, factor.data, n, result, 1);
  };
  double change = 0;
  const auto enough = [&](double lowest, double previous) {
    change = previous - lowest;
    return change < (rough ? 0.03 : 0.005) * std::max(std::abs(lowest), 1 / length);
  };
  const double lowest = krylov_.run(std::ref(apply), start_, kMostLanczosSteps, std::ref(enough));
  const double rate = -lowest + (std::isfinite(change) ? change / 2 : 0);
  return rate * length > 1 ? 1 / rate : length;
}

template <class T>
double BoundaryStep::operator()(Dense<T>& point, Dense<T>& factor, Dense<T>& direction, Dense<T>& scratch,
                                double length, bool rough) {
  if constexpr (kIsDouble<T>) {
    if (factor.view().rows >= kLanczosStepOrder)
      return by_lanczos(factor.view(), direction.view(), length, rough);
  }
  return bisect_step(length, rough, [&](double step) {
    scratch.values = point.values;
    add_scaled(scratch.values.size(), T(step), direction.values.data(), scratch.values.data());
    return cholesky(scratch.view());
  });
}

template double BoundaryStep::operator()(Dense<double>&, Dense<double>&, Dense<double>&, Dense<double>&,
                                         double, bool);
template double BoundaryStep::operator()(Dense<Extended>&, Dense<Extended>&, Dense<Extended>&,
                                         Dense<Extended>&, double, bool);

}  // namespace bala
