#include "lib/engine/projection/semismooth_newton.hpp"

#include <algorithm>
#include <cmath>

#include "lib/engine/projection/knob.hpp"
#include "lib/linalg/stop.hpp"

namespace bala {
namespace {

const double kInnerShare = knob("INNER", 0.5);
const double kForcing = knob("FORCING", 0.1);
const int kMostProducts = knob("CG", 300);
const double kFirstSigma = knob("SIG0", 10);
const double kSigmaRise = knob("RISE", 3);
const double kLeastDamping = knob("LEASTD", 1e-7);
const int kEasySteps = knob("EASY", 4);
const int kHardSteps = knob("HARD", 15);
const double kNewtonSingleFloor = knob("NFLOOR", 1e-5);

}  // namespace

SemismoothNewton::SemismoothNewton(ScaledProblem& problem, SplitPoint& point)
    : problem_(problem), point_(point), residual_(point.y.size()), direction_(residual_) {}

void SemismoothNewton::restart() {
  steps_ = -1;
  sigma_ = kFirstSigma;
  damping_ = knob("DAMP0", 1e-2);
  flat_.resize(point_.w.size());
  image_.resize(point_.w.size());
}

void SemismoothNewton::evaluate() {
  problem_.slack(point_.y, point_.slack);
  for (std::size_t k = 0; k < anchor_.size(); ++k) point_.w[k] = anchor_[k] - sigma_ * point_.slack[k];
  point_.sigma = sigma_;
  problem_.project(point_.w, point_.x, {point_.single_precision, true});
  problem_.residual(point_.x, residual_);
  ++evals_;
}

void SemismoothNewton::begin_subproblem() {
  if (steps_ >= 0) sigma_ *= steps_ <= kEasySteps ? kSigmaRise : steps_ >= kHardSteps ? 1 / kSigmaRise : 1;
  steps_ = 0;
  anchor_ = point_.x;
  evaluate();
}

bool SemismoothNewton::is_solved() const {
  static const double power = knob("POWER", 0);
  return primal_norm_ <= kInnerShare * dual_norm_ * std::pow(sigma_, power) || steps_ >= 2 * kHardSteps;
}

int SemismoothNewton::find_direction() {
  static const double floor = knob("PFLOOR", 0.02);
  if (floor < 1) {
  problem_.cone.mean_slopes(point_.w, flat_);
  double mean = 0;
  for (const auto& block : problem_.layout.blocks) mean = std::max(mean, flat_[block.first]);
  for (double& slope : flat_) slope += damping_ + floor * mean;
  problem_.factor_weighted(flat_);
  }
  const auto multiply = [&](std::span<const double> in, std::span<double> out) {
    problem_.adjoint(in, flat_);
    image_ = flat_;
    problem_.cone.apply_jacobian(point_.w, image_);
    add_scaled(damping_, flat_, image_);
    problem_.apply(image_, out);
    problem_.seconds += problem_.cone.jacobian_seconds() + problem_.gram.precondition_seconds();
  };
  direction_ = residual_;
  const double goal = kForcing * norm(residual_);
  const int products = iteration_.solve(
      multiply, [&](std::span<double> vector) { problem_.gram.precondition(vector); }, direction_,
      [&](std::span<const double> residual, int taken) {
        return norm(residual) <= goal || taken >= kMostProducts || stop_requested();
      });
  for (double& entry : direction_) entry /= sigma_;
  return products;
}

/// The function is convex along the line, so its slope alone guides the search; its values would be lost in rounding.
void SemismoothNewton::search_line() {
  static const double accept = knob("ACCEPT", 0.5);
  const double first_fall = dot(residual_, direction_);
  double length = 1;
  add_scaled(1, direction_, point_.y);
  for (int trial = 0;; ++trial) {
    evaluate();
    const double fall = dot(residual_, direction_);
    if (fall >= -accept * first_fall || trial == 8 || stop_requested()) break;
    const double shorter = length * std::clamp(std::sqrt(first_fall / (first_fall - fall)) * 0.8, 0.1, 0.8);
    add_scaled(shorter - length, direction_, point_.y);
    length = shorter;
  }
  static const double down = knob("DOWN", 3);
  damping_ = std::clamp(length == 1 ? damping_ / down : damping_ / length, kLeastDamping, 1.0);
  alpha_ = length;
}

int SemismoothNewton::step() {
  evals_ = 0;
  if (steps_ < 0 || is_solved()) begin_subproblem();
  const int products = find_direction();
  search_line();
  ++steps_;
  double squares = 0;
  for (std::size_t k = 0; k < anchor_.size(); ++k) squares += std::pow(point_.x[k] - anchor_[k], 2);
  dual_norm_ = std::sqrt(squares) / sigma_;
  direction_ = residual_;
  problem_.solve(direction_);
  primal_norm_ = std::sqrt(std::max(0.0, dot(direction_, residual_)));
  if (std::min(primal_norm_, sigma_ * dual_norm_) < kNewtonSingleFloor * norm(point_.w) / 10) point_.single_precision = false;
  static const bool verbose = knob("V", 0) > 1;
  if (verbose) fprintf(stderr, "   N sig %.0e step %d cg %d ev %d a %.2f damp %.0e p %.1e d %.1e\n", sigma_, steps_, products, evals_, alpha_, damping_, primal_norm_, dual_norm_);
  return products;
}

}  // namespace bala
