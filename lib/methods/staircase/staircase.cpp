#include "lib/methods/staircase/staircase.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/dense/columns.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/noise.hpp"
#include "lib/methods/candidate.hpp"
#include "lib/methods/factor_limits.hpp"
#include "lib/methods/staircase/stiefel.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

constexpr int kInverseIterations = 4;
/// Added to a start, so that no frame is singular and every column can grow.
constexpr double kFirstFrameNoise = 1e-9;

/// Conjugate gradients stop when the preconditioned residual has fallen by this factor.
constexpr double kStaircaseForcing = 0.03;
constexpr double kShortestNewtonStep = 1e-3;

constexpr int kFewestNewtonSteps = 3;
constexpr int kFewestConjugateSteps = 4;
constexpr int kStaircaseFactors = 9;

void add_start_noise(double size, Rows& rows) {
  for (std::size_t k = 0; k < rows.values.size(); ++k)
    rows.values[k] += size * noise_at(NoiseStream::Factor, k);
}

/// Sets the frames of `slack` to the weighted degrees, which makes it the connection Laplacian if the cost's
/// other blocks are multiples of orthogonal matrices.
void form_laplacian(const std::vector<int>& frames, SparseSymmetric& slack) {
  std::vector<int> frame_of;
  for (int k = 0; k + 1 < std::ssize(frames); ++k) frame_of.resize(frames[k + 1], k);
  for (int i = 0; i < slack.order; ++i) {
    double degree = 0;
    for (long k = slack.starts[i]; k < slack.starts[i + 1];) {
      const int frame = frame_of[slack.columns[k]];
      double squares = 0;
      for (; k < slack.starts[i + 1] && frame_of[slack.columns[k]] == frame; ++k) {
        if (frame == frame_of[i]) slack.values[k] = 0;
        squares += slack.values[k] * slack.values[k];
      }
      degree += std::sqrt(squares);
    }
    slack.values[place_of(slack, i, i)] = degree;
  }
}

}  // namespace

Staircase::Staircase(const IdentityBlocks& blocks)
    : blocks_(blocks),
      cost_(blocks.cost()),
      slack_(cost_),
      shifted_(slack_),
      least_diagonal_(blocks.least_diagonal()) {}

double Staircase::least_seconds() const {
  return kFewestNewtonSteps *
         (shifted_.update_seconds() + kFewestConjugateSteps * shifted_.iteration_seconds(first_width()));
}

double Staircase::bytes() const {
  return shifted_.bytes() +
         sizeof(double) * kStaircaseFactors * first_width() * static_cast<double>(cost_.order);
}

void Staircase::set_width(int width) {
  for (Rows* rows : {&residual_, &preconditioned_, &direction_, &product_, &trial_})
    rows->reshape(cost_.order, width);
}

void Staircase::start(const Point& point, double negligible) {
  double largest = std::numeric_limits<double>::min() / kRoundingInSum;
  for (const double value : cost_.values) largest = std::max(largest, std::abs(value));
  least_shift_ = std::max(negligible * least_diagonal_, kRoundingInSum * largest);
  if (point.matrices.empty()) {
    start_spectrally();
  } else {
    factor_ = blocks_.to_factor(point, first_width());
    add_start_noise(kFirstFrameNoise, factor_);
    stiefel::retract(blocks_.frames(), factor_);
  }
  set_width(factor_.width);
  measure();
}

/// Inverse iteration with the Laplacian. Retracting in between keeps the factor spread over the whole graph,
/// where the lowest eigenvectors themselves may gather in one part of it.
void Staircase::start_spectrally() {
  factor_.reshape(cost_.order, first_width());
  add_start_noise(1, factor_);
  stiefel::retract(blocks_.frames(), factor_);
  if (!shifted_.is_factored()) return;
  form_laplacian(blocks_.frames(), slack_);
  if (std::isnan(shifted_.update(0, least_shift_))) return;
  for (int k = 0; k < kInverseIterations; ++k) {
    shifted_.precondition(factor_);
    stiefel::retract(blocks_.frames(), factor_);
  }
}

/// Leaves minus half the gradient in `residual_`, and its preconditioned form beside it.
void Staircase::measure() {
  value_ = multiply_rows({&cost_, &factor_}, false, product_);
  stiefel::form_slack(blocks_.frames(), cost_, factor_, product_, slack_);
  multiply_rows({&slack_, &factor_}, false, residual_);
  combine(-1, residual_, 0, residual_, residual_);

  // Near a solution the violation falls as the gradient does, or faster.
  const double gradient_norm = std::sqrt(inner_product(residual_, residual_) / cost_.order);
  const double guess = std::isfinite(violation_)
                           ? 2 * violation_ * std::min(1.0, gradient_norm / gradient_norm_)
                           : gradient_norm;
  const double violation = shifted_.update(guess, least_shift_);
  // A step that leaves most of the violation shows that the factor lacks a direction.
  is_stuck_ = violation > std::max(StallRule::kRealFall * violation_, least_shift_);
  violation_ = violation;
  gradient_norm_ = gradient_norm;
  if (std::isnan(violation)) return;
  preconditioned_.values = residual_.values;
  precondition(preconditioned_.values);
  decrement_ = inner_product(residual_, preconditioned_);
}

void Staircase::precondition(std::span<double> vector) {
  std::ranges::copy(vector, trial_.values.begin());
  shifted_.precondition(trial_);
  stiefel::project(blocks_.frames(), factor_, trial_);
  std::ranges::copy(trial_.values, vector.begin());
  spent_ += shifted_.iteration_seconds(factor_.width);
}

int Staircase::solve_newton_system() {
  const auto multiply = [&](std::span<const double> in, std::span<double> out) {
    throw_if_stopped();
    std::ranges::copy(in, trial_.values.begin());
    combine(shifted_.shift(), trial_, 0, trial_, product_);
    multiply_rows({&slack_, &trial_}, true, product_);
    stiefel::project(blocks_.frames(), factor_, product_);
    std::ranges::copy(product_.values, out.begin());
  };
  direction_.values = residual_.values;
  const int steps = iteration_.solve(
      multiply, [&](std::span<double> vector) { precondition(vector); }, direction_.values,
      [](std::span<const double> /*residual*/, int /*taken*/) { return false; }, kStaircaseForcing);
  // Where no factorisation has proved the shift, even the first direction may have no curvature.
  if (inner_product(direction_, direction_) == 0) direction_.values = preconditioned_.values;
  return steps;
}

/// Halves the step along `direction_` until the value falls. On the manifold the value is <Z, Y Y'> but for a
/// constant, and that form has no large terms to cancel.
bool Staircase::search_line(double length, double least_length) {
  const double before = multiply_rows({&slack_, &factor_}, false, product_);
  const double rounding = kRoundingInSum * std::abs(value_);
  for (; length >= least_length; length /= 2) {
    combine(1, factor_, length, direction_, trial_);
    stiefel::retract(blocks_.frames(), trial_);
    spent_ += shifted_.iteration_seconds(factor_.width);
    if (multiply_rows({&slack_, &trial_}, false, product_) < before + rounding) {
      std::swap(factor_, trial_);
      return true;
    }
  }
  return false;
}

/// Turns the factor to its principal axes, weakest first, and moves the spare columns along directions in
/// which the slack is negative. If none is spare, it gains some.
void Staircase::escape() {
  const int order = cost_.order;
  const int width = factor_.width;
  const Eigenpairs axes = lowest_eigenpairs(column_products(factor_, factor_), width, width);
  const auto spare = static_cast<int>(std::ranges::count_if(
      axes.values, [&](double value) { return value < kSpareColumnShare * order / width; }));
  const int added = spare == 0 ? kLanes : 0;
  const std::vector<double> directions = shifted_.negative_directions(spare + added);
  if (directions.empty()) return;

  set_width(width + added);
  std::ranges::fill(trial_.values, 0.0);
  blas::dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, order, width, width, 1, factor_.values.data(), width,
              axes.vectors.data(), width, 0, trial_.values.data() + added, trial_.width);
  factor_ = trial_;
  std::ranges::fill(direction_.values, 0.0);
  double largest = 0;
  for (std::size_t k = 0; k < directions.size(); ++k) {
    direction_.row(static_cast<long>(k % order))[k / order] = directions[k];
    largest = std::max(largest, std::abs(directions[k]));
  }
  search_line(1 / largest, kShortestNewtonStep / largest);
  measure();
}

int Staircase::step() {
  if (is_stuck_) escape();
  if (std::isnan(violation_)) return 0;
  const int steps = solve_newton_system();
  search_line(1, kShortestNewtonStep);
  measure();
  return steps;
}

}  // namespace bala
