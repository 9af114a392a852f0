#include "lib/methods/bala/low_rank/factor_oracle.hpp"

#include <algorithm>

#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

constexpr int kLeastKrylovSteps = 20;
constexpr double kKrylovEffort = 0.3;

/// A Ritz value has settled once it moves by less than this share of its size, or of the resolution.
constexpr double kSettledRitzShare = 0.03;

/// A column this small beside a typical one is spare: the oracle's vectors may replace it.
constexpr double kSpareColumn = 1e-4;

int significant_columns(const std::vector<double>& weights) {
  return static_cast<int>(std::count_if(weights.begin(), weights.end(), [&](double weight) {
    return weight > kNegligibleColumn * weights.front();
  }));
}

}  // namespace

int columns_in_use(const std::vector<double>& weights) {
  const double floor = kSpareColumn * weights[significant_columns(weights) / 4];
  return static_cast<int>(
      std::count_if(weights.begin(), weights.end(), [&](double weight) { return weight > floor; }));
}

double FactorOracle::search_range(const std::vector<double>& weights) {
  const Rows& factor = lagrangian_.factor;
  const int count = significant_columns(weights);
  if (count == 0) return 0;
  cross_product(factor, lagrangian_.gradient(), work_);
  std::vector<double> projected(static_cast<std::size_t>(count) * count);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j)
      projected[i * count + j] = work_[i * factor.width + j] / std::sqrt(weights[i] * weights[j]);
  }
  Eigenpairs pair = lowest_eigenpairs(std::move(projected), count, 1);
  if (!(pair.values[0] < 0)) return 0;
  for (int j = 0; j < count; ++j) pair.vectors[j] /= std::sqrt(weights[j]);
  lowest_.resize(factor.height);
  cblas_dgemv(CblasRowMajor, CblasNoTrans, factor.height, count, 1, factor.row(0), factor.width,
              pair.vectors.data(), 1, 0, lowest_.data(), 1);
  return -pair.values[0];
}

double FactorOracle::search_krylov(double in_range, double resolution, int most_vectors) {
  const int order = lagrangian_.data().order;
  const double level = std::max(in_range, resolution);
  start_.resize(order);
  noise_.fill(start_);
  if (!found_.empty()) add_scaled(norm(start_), {found_.data(), start_.size()}, start_);
  lagrangian_.data().block().project(start_.data());

  const Krylov::Operator apply = [&](const double* v, double* result) {
    lagrangian_.slack().multiply(v, result);
    lagrangian_.data().block().project(result);
  };
  const auto enough = [&](double lowest, double previous) {
    if (previous - lowest < kSettledRitzShare * level) return true;
    return lowest < -level && previous - lowest < kSettledRitzShare * -lowest &&
           krylov_.steps() >= 3 * most_vectors;
  };
  // Lanczos resolves a share e of the spectrum in about log(n) / sqrt(e) steps.
  const double needed = kKrylovEffort * std::log(order) * std::sqrt(preconditioner_.slack_scale() / level);
  const auto limit = static_cast<int>(std::clamp<double>(needed, kLeastKrylovSteps, kMostKrylovSteps));
  const double violation = -krylov_.run(apply, start_, std::min(limit, order), enough);
  found_.clear();
  if (violation > in_range) krylov_.ritz_vectors(apply, start_, most_vectors, -in_range / 2, found_);
  return found_.empty() ? 0 : violation;
}

void FactorOracle::keep_missing() {
  const std::size_t order = lagrangian_.factor.height;
  for (std::size_t k = 0; k < found_.size() / order; ++k) {
    std::vector<double> v(&found_[k * order], &found_[k * order] + order);
    for (std::size_t start = 0; start < missing_.size(); start += order) {
      const std::span<const double> earlier(&missing_[start], order);
      add_scaled(-dot(earlier, v), earlier, v);
    }
    const double length = norm(v);
    if (length < 0.5) continue;
    for (const double value : v) missing_.push_back(value / length);
  }
}

double FactorOracle::evaluate(const std::vector<double>& weights, double resolution, int most_vectors) {
  lowest_.clear();
  missing_.clear();
  const double in_range = search_range(weights);
  const double outside = search_krylov(in_range, resolution, most_vectors);
  if (outside <= in_range) return in_range;
  lowest_.assign(found_.begin(), found_.begin() + lagrangian_.data().order);
  if (outside > resolution) keep_missing();
  return outside;
}

}  // namespace bala
