#include "lib/methods/admm/scaled_problem.hpp"

#include <algorithm>

#include "lib/cones/cone.hpp"
#include "lib/platform/chunks.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// As a share of w.
constexpr double kSinglePrecisionFloor = 3e-6;

}  // namespace

ScaledProblem::ScaledProblem(const StandardForm& form)
    : b(form.b),
      layout(form),
      data(layout.flatten(form)),
      cone(layout),
      gram(data, affordable_gram_seconds(form)),
      scales_(layout.size, 1),
      scaled_(layout.size),
      identity_(scalar_identity(form)) {}

void ScaledProblem::set_scales(std::vector<double> scales) {
  scales_ = std::move(scales);
  gram_is_plain_ = false;
}

void ScaledProblem::multiply_scales(double factor) {
  for (double& scale : scales_) scale *= factor;
  gram.multiply_roots(factor);
}

void ScaledProblem::count_pass() {
  throw_if_stopped();
  seconds += kSecondsPerSparseProduct * static_cast<double>(data.by_row().values.size() + 2 * scales_.size());
}

void ScaledProblem::apply(std::span<const double> x, std::span<double> result) {
  for_each_entry(x.size(), [&](std::size_t k) { scaled_[k] = scales_[k] * x[k]; });
  data.apply(scaled_, result);
  count_pass();
}

void ScaledProblem::adjoint(std::span<const double> y, std::span<double> result) {
  data.adjoint(y, result);
  for_each_entry(result.size(), [&](std::size_t k) { result[k] *= scales_[k]; });
  count_pass();
}

void ScaledProblem::residual(std::span<const double> x, std::span<double> result) {
  apply(x, result);
  for_each_entry(result.size(), [&](std::size_t i) { result[i] = b[i] - result[i]; });
}

void ScaledProblem::slack(std::span<const double> y, std::span<double> result) {
  data.adjoint(y, result);
  const std::vector<double>& c = data.cost();
  for_each_entry(result.size(), [&](std::size_t k) { result[k] = scales_[k] * (c[k] - result[k]); });
  count_pass();
}

double ScaledProblem::cost(std::span<const double> x) const {
  const std::vector<double>& c = data.cost();
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t k = 0; k < x.size(); ++k) sum += c[k] * scales_[k] * x[k];
  return sum;
}

double ScaledProblem::trace(std::span<const double> x) const {
  double sum = 0;
  for (int k = 0; k < layout.scalars; ++k) sum += identity_[k] * scales_[k] * x[k];
  for (const auto& block : layout.blocks) {
    for (int i = 0; i < block.order; ++i) sum += scales_[block.place(i, i)] * x[block.place(i, i)];
  }
  return sum;
}

void ScaledProblem::factor_weighted(std::span<const double> weights) {
  for (std::size_t k = 0; k < scales_.size(); ++k)
    scaled_[k] = scales_[k] * scales_[k] * (weights.empty() ? 1 : weights[k]);
  gram_is_plain_ = false;
  gram.factor(scaled_);
  gram_is_plain_ = weights.empty();
  seconds += gram.factor_seconds();
}

void ScaledProblem::solve(std::span<double> vector) {
  if (!gram_is_plain_) factor_weighted({});
  gram.solve(vector);
  seconds += gram.solve_seconds();
}

void ScaledProblem::project(std::span<const double> w, std::span<double> x, ProjectionMode mode) {
  cone.project(w, x, mode);
  seconds += cone.projection_seconds(mode);
}

SplitPoint::SplitPoint(const ScaledProblem& problem) : y(problem.b.size()) {
  for (std::vector<double>* flat : {&w, &x, &slack}) {
    throw_if_stopped();  // Setting up a large block waits for the system to supply its pages.
    flat->resize(problem.layout.size);
  }
}

void SplitPoint::choose_precision(double residual_norm) {
  if (single_precision && residual_norm < kSinglePrecisionFloor * norm(w)) single_precision = false;
}

}  // namespace bala
