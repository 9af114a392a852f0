#include "lib/methods/admm/split_metric.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "lib/platform/chunk_sums.hpp"

namespace bala {
namespace {

/// Looks grow rarer, so that the scales settle and the iteration converges.
constexpr double kShareOfStepsBetweenLooks = 0.3;

/// The residuals may differ by this factor, and a look corrects at most the second one.
constexpr double kToleratedImbalance = 2;
constexpr double kLargestImbalance = 100;

/// A part of X or Z counts as at least this share of the typical size, since one of the two may tend to zero.
constexpr double kLeastRelativeSize = 0.1;

/// X and Z before scaling.
struct PlainPair {
  std::vector<double> x, z;
};

/// Goes half of the way toward the scale at which parts of these relative sizes would be equal.
double equalizing_scale(double x_size, double z_size) {
  return std::sqrt(std::sqrt((x_size + kLeastRelativeSize) / (z_size + kLeastRelativeSize)));
}

double root_mean_square(std::span<const double> entries) {
  return norm(entries) / std::sqrt(entries.size());
}

/// The scales of `count` diagonal entries, the i-th at `place(i)`, relative to their cone's.
template <class Place>
std::vector<double> diagonal_scales(const PlainPair& pair, int count, const Place& place) {
  double x_mean = std::numeric_limits<double>::min(), z_mean = x_mean;
  for (int i = 0; i < count; ++i) {
    x_mean += std::abs(pair.x[place(i)]) / count;
    z_mean += std::abs(pair.z[place(i)]) / count;
  }
  std::vector<double> scales(count);
  for (int i = 0; i < count; ++i)
    scales[i] = equalizing_scale(std::abs(pair.x[place(i)]) / x_mean, std::abs(pair.z[place(i)]) / z_mean);
  return scales;
}

std::vector<double> equalizing_shape(const FlatLayout& layout, const PlainPair& pair) {
  const double x_size = root_mean_square(pair.x), z_size = root_mean_square(pair.z);
  const auto cone_scale = [&](int first, int size) {
    const double share = static_cast<double>(size) / layout.size;
    const auto relative = [&](std::span<const double> all, double typical) {
      return share > 0 ? root_mean_square(all.subspan(first, size)) / typical : 0;
    };
    return equalizing_scale(relative(pair.x, x_size), relative(pair.z, z_size));
  };
  const int linear = layout.runs.front().cone.size;
  std::vector<double> shape = diagonal_scales(pair, linear, [](int i) { return i; });
  const double linear_scale = cone_scale(0, linear);
  for (double& scale : shape) scale *= linear_scale;
  for (const auto& [cone, first] : std::span(layout.runs).subspan(1))
    shape.insert(shape.end(), cone.size, cone_scale(first, cone.size));
  for (const auto& block : layout.blocks) {
    const double scale = cone_scale(block.first, block.size());
    const std::vector<double> rows =
        diagonal_scales(pair, block.order, [&](int i) { return block.place(i, i); });
    for (int i = 0; i < block.order; ++i) {
      for (int j = 0; j <= i; ++j) shape.push_back(scale * std::sqrt(rows[i] * rows[j]));
    }
  }
  return shape;
}

/// |X / scales| / |scales Z|
double size_ratio(const PlainPair& pair, const std::vector<double>& scales) {
  double squares = 0;
  for (std::size_t k = 0; k < scales.size(); ++k) squares += std::pow(pair.x[k] / scales[k], 2);
  return std::sqrt(squares) / weighted_norm(scales, pair.z);
}

}  // namespace

void SplitMetric::observe(const ScaledProblem& problem, const SplitPoint& point, double primal_norm,
                          double dual_norm) {
  const double x_size = norm(point.x);
  double z_squares = idle_.empty() ? std::max(0.0, dot(point.w, point.w) - x_size * x_size) : 0;
  for (std::size_t k = 0; k < idle_.size(); ++k)
    z_squares += std::pow(problem.scales()[k] * plain_z(point, problem.scales()[k], k), 2);
  const double z_size = std::sqrt(z_squares);
  const double sizes = x_size > 0 && z_size > 0 ? x_size / z_size : 1;
  const double imbalance = dual_norm / primal_norm * sizes;
  if (std::isnan(imbalance)) return;
  log_imbalance_ += std::log(std::clamp(imbalance, 1 / kLargestImbalance, kLargestImbalance));
  ++observations_;
}

void SplitMetric::disregard(std::vector<double> part) {
  if (!idle_.empty()) add_scaled(1, idle_, part);
  *this = {};
  idle_ = std::move(part);
}

bool SplitMetric::adapt(ScaledProblem& problem, SplitPoint& point, long steps, double lean) {
  if (steps < last_look_ + std::lround(kShareOfStepsBetweenLooks * last_look_) || observations_ == 0)
    return false;
  last_look_ = steps;
  const double log_imbalance =
      std::exchange(log_imbalance_, 0) / std::exchange(observations_, 0) + std::log(lean);

  const std::vector<double>& old = problem.scales();
  PlainPair pair{point.x, point.x};
  for_each_entry(old.size(),
                 [&](std::size_t k) { pair.x[k] *= old[k], pair.z[k] = plain_z(point, old[k], k); });
  const double ratio = size_ratio(pair, old);
  std::vector<double> scales =
      ratio > 0 && std::isfinite(ratio) ? equalizing_shape(problem.layout, pair) : old;
  const double same_level = scales == old ? 1 : std::sqrt(size_ratio(pair, scales) / ratio);
  const double change = sum_over_chunks<1>(old.size(), [&](std::size_t first, std::size_t size) {
    double sum = 0;
    for (std::size_t k = first; k < first + size; ++k)
      sum += std::pow(std::log(same_level * scales[k] / old[k]), 2);
    return std::array{sum};
  })[0];
  // The penalty is a scale's square, and shapes go half of the way.
  const double log_misshape = 4 * std::sqrt(change / static_cast<double>(old.size()));
  if (std::max(std::abs(log_imbalance), log_misshape) < std::log(kToleratedImbalance)) return false;

  const double level = same_level * std::exp(log_imbalance / 4);
  for_each_entry(scales.size(), [&](std::size_t k) {
    scales[k] *= level;
    const double z = point.z(k) / old[k];
    point.x[k] = pair.x[k] / scales[k];
    point.w[k] = point.x[k] - z * scales[k];
  });
  problem.set_scales(std::move(scales));
  return true;
}

}  // namespace bala
