#include "lib/methods/admm/admm.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "lib/platform/chunks.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

constexpr int kLeastAndersonMemory = 5;
constexpr int kMostAndersonMemory = 20;
constexpr double kAndersonBytes = 4e8;
constexpr double kSecondsPerAndersonEntry = 3e-10;

/// A plain step never raises the residual. A mixture that multiplies it by more than this is taken back.
constexpr double kResidualGrowth = 2;

/// The slower the run, the smaller the differences that the acceleration must resolve, so the sooner it
/// leaves single precision.
constexpr double kStepsPerPrecisionMargin = 50;

/// Tracked projections leave errors that add up, and would slow the method that follows.
constexpr long kStepsPerExactProjection = 5;

constexpr long kShortestBatch = 5;
constexpr long kLongestBatch = 50;
constexpr long kStepsPerBatchStep = 20;

}  // namespace

int anderson_memory(double size) {
  return static_cast<int>(std::clamp<double>(kAndersonBytes / (2 * sizeof(float) * size),
                                             kLeastAndersonMemory, kMostAndersonMemory));
}

Admm::Admm(ScaledProblem& problem)
    : problem_(problem),
      point_(problem),
      anderson_(point_.w.size(), anderson_memory(problem.layout.size)),
      residual_(point_.w.size()),
      correction_(point_.y.size()) {}

void Admm::restart(const SplitPoint& point) {
  point_ = point;
  for (std::size_t k = 0; k < point_.w.size(); ++k) point_.w[k] = point_.x[k] - point_.z(k);
  point_.sigma = 1;
  problem_.slack(point_.y, point_.slack);
  anderson_.reset();
  find_residual();
}

bool Admm::push(std::span<const double> exposing, double growth) {
  const std::vector<double>& scales = problem_.scales();
  std::vector<double> part(scales.size());
  problem_.adjoint(exposing, part);
  double along = 0;
  for (std::size_t k = 0; k < part.size(); ++k) along -= point_.z(k) * part[k];
  const double length = (growth - 1) * along / dot(part, part);
  if (!(length > 0)) return false;
  add_scaled(length, exposing, point_.y);
  add_scaled(length, part, point_.w);
  for (std::size_t k = 0; k < part.size(); ++k) part[k] *= -length / scales[k];
  metric_.disregard(std::move(part));
  steps_ = 0;
  problem_.project(point_.w, point_.x, {});
  restart(point_);
  return true;
}

/// y minimises the augmented Lagrangian, and then g = z - (C - A*y).
void Admm::find_residual() {
  const double *w = point_.w.data(), *x = point_.x.data(), *slack = point_.slack.data();
  double* g = residual_.data();
  for_each_entry(residual_.size(), [=](std::size_t k) { g[k] = 2 * x[k] - w[k] - slack[k]; });
  problem_.residual(residual_, correction_);
  problem_.solve(correction_);
  add_scaled(1, correction_, point_.y);
  problem_.slack(point_.y, point_.slack);
  for_each_entry(residual_.size(), [=](std::size_t k) { g[k] = x[k] - w[k] - slack[k]; });
  residual_norm_ = norm(residual_);
}

void Admm::step(Tracking tracking) {
  point_.choose_precision(residual_norm_ / (1 + static_cast<double>(steps_) / kStepsPerPrecisionMargin));
  const ProjectionMode mode{.single_precision = point_.single_precision, .tracking = tracking};
  const double before = residual_norm_;
  const bool mixed = anderson_.advance(point_.w, residual_);
  problem_.seconds += kSecondsPerAndersonEntry * anderson_memory(problem_.layout.size) * problem_.layout.size;
  problem_.project(point_.w, point_.x, mode);
  find_residual();
  if (!mixed || residual_norm_ <= kResidualGrowth * before) return;
  point_.w = anderson_.plain_image();
  anderson_.reset();
  problem_.project(point_.w, point_.x, mode);
  find_residual();
}

int Admm::run_batch(long most, double lean, std::vector<double>& residual, std::vector<double>& y) {
  if (metric_.adapt(problem_, point_, steps_, lean)) restart(point_);
  const long batch = std::min(most, std::clamp(steps_ / kStepsPerBatchStep, kShortestBatch, kLongestBatch));
  int taken = 0;
  for (; taken < batch && !stop_requested(); ++taken)  // The last, whose point is reported, is exact.
    step((batch - 1 - taken) % kStepsPerExactProjection == 0 ? Tracking::Start : Tracking::Follow);
  steps_ += taken;

  problem_.residual(point_.x, residual);
  correction_ = residual;
  problem_.solve(correction_);
  y = point_.y;
  add_scaled(-1, correction_, y);
  const double primal_squares = std::max(0.0, dot(residual, correction_));
  const double dual_squares = std::max(0.0, residual_norm_ * residual_norm_ - primal_squares);
  metric_.observe(problem_, point_, std::sqrt(primal_squares), std::sqrt(dual_squares));
  return taken;
}

bool Admm::is_at_rounding() const {
  return !(residual_norm_ > 8 * std::numeric_limits<double>::epsilon() * norm(point_.w));
}

}  // namespace bala
