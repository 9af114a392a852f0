#include "lib/methods/admm/semismooth_newton.hpp"

#include <algorithm>
#include <cmath>

#include "lib/methods/candidate.hpp"
#include "lib/platform/chunks.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// Beside ADMM's penalty. It rises by the second factor after an easy subproblem, and falls after a hard one.
constexpr double kFirstSigma = 10;
constexpr double kSigmaFactor = 3;
constexpr int kEasyNewtonSteps = 4;
constexpr int kHardNewtonSteps = 15;

/// A subproblem is solved when the primal residual is this share of the dual one, in the norm of its sigma.
constexpr double kPrimalShare = 0.5;

constexpr double kNewtonForcing = 0.1;

/// The damping follows the share of its predicted decrease that a step achieves, as in Levenberg-Marquardt.
constexpr double kFirstDamping = 1e-2;
constexpr double kPoorNewtonAgreement = 0.7;
constexpr double kGoodNewtonAgreement = 0.95;
constexpr double kDampingRise = 3;
constexpr double kDampingFall = 1.5;

/// The preconditioner gives an inactive scalar this share of the blocks' slope.
constexpr double kInactiveSlopeShare = 0.02;

constexpr int kMostShortenings = 8;
constexpr double kArmijoShare = 1e-4;

}  // namespace

SemismoothNewton::SemismoothNewton(ScaledProblem& problem, SplitPoint start)
    : problem_(problem),
      point_(std::move(start)),
      residual_(point_.y.size()),
      flat_(point_.w.size()),
      image_(point_.w.size()),
      damping_(kFirstDamping) {
  point_.single_precision = false;
  begin_subproblem(kFirstSigma);
}

void SemismoothNewton::evaluate() {
  problem_.slack(point_.y, point_.slack);
  for_each_entry(anchor_.size(),
                 [&](std::size_t k) { point_.w[k] = anchor_[k] - point_.sigma * point_.slack[k]; });
  problem_.project(point_.w, point_.x, {point_.single_precision, true});
  problem_.residual(point_.x, residual_);
}

void SemismoothNewton::begin_subproblem(double sigma) {
  point_.sigma = sigma;
  steps_ = 0;
  anchor_ = point_.x;
  evaluate();
}

int SemismoothNewton::find_direction() {
  problem_.cone.mean_slopes(point_.w, flat_);
  double steepest = 0;
  for (const auto& block : problem_.layout.blocks) steepest = std::max(steepest, flat_[block.first]);
  for (double& slope : flat_) slope += damping_ + kInactiveSlopeShare * steepest;
  problem_.factor_weighted(flat_);

  const auto multiply = [&](std::span<const double> in, std::span<double> out) {
    problem_.adjoint(in, flat_);
    for_each_entry(flat_.size(), [&](std::size_t k) { image_[k] = flat_[k]; });
    problem_.cone.apply_jacobian(point_.w, image_);
    for_each_entry(flat_.size(), [&](std::size_t k) { image_[k] += damping_ * flat_[k]; });
    problem_.apply(image_, out);
    problem_.seconds += problem_.cone.jacobian_seconds() + problem_.gram.precondition_seconds();
  };
  direction_ = residual_;
  const double goal = kNewtonForcing * norm(residual_);
  const int products = iteration_.solve(
      multiply, [&](std::span<double> vector) { problem_.gram.precondition(vector); }, direction_,
      [&](std::span<const double> residual, int /*taken*/) {
        return norm(residual) <= goal || stop_requested();
      });
  for (double& entry : direction_) entry /= point_.sigma;
  return products;
}

/// Armijo's rule. Once the function's values are lost in rounding, its slope guides the search alone.
void SemismoothNewton::search_line() {
  const double first_fall = dot(residual_, direction_);
  const double gain = dot(problem_.b, direction_);
  const double first_squares = dot(point_.x, point_.x);
  const double rounding = kRoundingInSum * norm(point_.x) * norm(point_.w) / point_.sigma;
  double length = 1;
  double agreement = 1;
  add_scaled(1, direction_, point_.y);
  for (int trial = 0;; ++trial) {
    evaluate();
    const double fall = dot(residual_, direction_);
    const double change = (dot(point_.x, point_.x) - first_squares) / (2 * point_.sigma) - length * gain;
    const bool overshot = fall < -first_fall / 2 || change > rounding - kArmijoShare * length * first_fall;
    agreement = std::abs(change) > rounding ? -2 * change / first_fall : 1;
    if (!overshot || trial == kMostShortenings || stop_requested()) break;
    const double shorter = length * std::clamp(0.8 * std::sqrt(first_fall / (first_fall - fall)), 0.1, 0.5);
    add_scaled(shorter - length, direction_, point_.y);
    length = shorter;
  }
  if (length < 1 || agreement < kPoorNewtonAgreement) {
    damping_ = std::min(1.0, damping_ * std::max(kDampingRise, 1 / length));
  } else if (agreement > kGoodNewtonAgreement) {
    damping_ /= kDampingFall;
  }
}

int SemismoothNewton::step() {
  if (is_solved_) {
    const int rise = steps_ <= kEasyNewtonSteps ? 1 : steps_ >= kHardNewtonSteps ? -1 : 0;
    damping_ /= std::pow(kSigmaFactor, rise);
    begin_subproblem(point_.sigma * std::pow(kSigmaFactor, rise));
  }
  const int products = find_direction();
  search_line();
  ++steps_;

  for_each_entry(flat_.size(), [&](std::size_t k) { flat_[k] = point_.x[k] - anchor_[k]; });
  const double moved = norm(flat_);
  direction_ = residual_;
  problem_.solve(direction_);
  const double primal_norm = std::sqrt(std::max(0.0, dot(direction_, residual_)));
  is_solved_ =
      primal_norm <= kPrimalShare * moved / std::sqrt(point_.sigma) || steps_ >= 2 * kHardNewtonSteps;
  return products;
}

}  // namespace bala
