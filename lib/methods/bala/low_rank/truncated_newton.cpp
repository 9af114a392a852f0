#include "lib/methods/bala/low_rank/truncated_newton.hpp"

#include <algorithm>

#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

constexpr int kMostBacktracks = 8;
constexpr double kBacktrack = 0.4;
constexpr double kPoorAgreement = 0.1;
constexpr double kGoodAgreement = 0.6;
constexpr double kLongestLineStep = 100;

/// Conjugate gradients stop when the squared residual falls to this share, or when the last step gained this
/// share of the mean gain (Nash and Sofer 1990).
constexpr double kTightestForcing = 1e-2;
constexpr double kDiminishedGain = 0.5;

/// There is no use in solving the subproblem beyond this share of the change that the next multiplier makes.
constexpr double kShareOfNextChange = 3e-4;
constexpr double kGradientNoise = 1e-15;

}  // namespace

Rows& TruncatedNewton::scratch() {
  const Rows& factor = lagrangian_.factor;
  for (Rows* rows : {&step_, &residual_, &search_, &image_}) rows->reshape(factor.height, factor.width);
  return image_;
}

/// Solves H step = -gradient until the preconditioned residual's square is down to `goal`, or the step leaves
/// the trust region. On entry search_ holds the preconditioned gradient, whose square is `decrement`.
TruncatedNewton::Direction TruncatedNewton::conjugate_gradients(double decrement, double goal, long budget,
                                                                const std::function<bool()>& must_stop) {
  Direction direction;
  combine(-1, search_, 0, search_, search_);
  combine(0, search_, 0, search_, step_);
  combine(1, lagrangian_.gradient(), 0, search_, residual_);
  double step_square = 0;
  double cross = 0;
  double search_square = decrement;
  double model = 0;
  for (;;) {
    const double curvature = lagrangian_.hessian(search_, image_);
    ++direction.products;
    double length = decrement / curvature;
    const double room = radius_ * radius_ - step_square;
    direction.at_boundary = !(curvature > 0) || length * (2 * cross + length * search_square) >= room;
    if (direction.at_boundary) length = room / (cross + std::sqrt(cross * cross + search_square * room));
    combine(1, step_, length, search_, step_);
    step_square += length * (2 * cross + length * search_square);
    const double gain = length * (2 * decrement - length * curvature);
    model -= gain;
    if (static_cast<double>(direction.products) * gain < kDiminishedGain * -model) break;
    if (direction.at_boundary || direction.products >= budget || must_stop()) break;

    combine(1, residual_, length, image_, residual_);
    lagrangian_.data().block().project(residual_);
    const double next = preconditioner_.apply(residual_, image_);
    if (!(next > goal)) break;
    const double ratio = next / decrement;
    combine(-1, image_, ratio, search_, search_);
    cross = ratio * (cross + length * search_square);
    search_square = next + ratio * ratio * search_square;
    decrement = next;
  }
  direction.length = std::sqrt(step_square);
  direction.slope = 2 * inner_product(lagrangian_.gradient(), step_);
  direction.curvature = model - direction.slope;
  return direction;
}

/// Sets search_ to `share` of the step, retracted so that each group's constraint changes only as its
/// linearisation does. A straight step would climb the penalty's curved valley.
void TruncatedNewton::retract(double share) {
  const StackedData& data = lagrangian_.data();
  const Rows& factor = lagrangian_.factor;
  combine(share, step_, 0, step_, search_);
  alpha_.resize(data.order);
  beta_.resize(data.order);
  row_dots(factor, search_, crosses_);
  row_dots(search_, search_, step_squares_);
  // Both hold changes in the constraints, not values, so that a small step keeps its digits.
  predicted_.assign(data.rows(), 0);
  curved_.assign(data.rows(), 0);
  for (int i = 0; i < data.order; ++i) {
    if (data.group_of[i] < 0) continue;
    predicted_[data.group_of[i]] += data.group_weight[i] * 2 * crosses_[i];
    curved_[data.group_of[i]] += data.group_weight[i] * step_squares_[i];
  }
  for (int i = 0; i < data.order; ++i) {
    const int k = data.group_of[i];
    const double ratio =
        k < 0 ? 0 : -curved_[k] / (data.form.b[k] - lagrangian_.residual()[k] + predicted_[k] + curved_[k]);
    const double change = std::isfinite(ratio) ? std::max(ratio, -0.999) : 0;
    alpha_[i] = std::sqrt(1 + change);
    beta_[i] = change / (1 + alpha_[i]);
  }
  combine_rows(alpha_, search_, beta_, factor, search_, factor);
  data.block().project(search_);
}

TruncatedNewton::Move TruncatedNewton::take_step(const Direction& direction) {
  double share = 1;
  double agreement = 0;  // The change achieved, over the change that the model promised.
  for (int backtracks = 0;; ++backtracks, share *= kBacktrack) {
    retract(share);
    lagrangian_.look_along(search_, image_);
    agreement = lagrangian_.change(1) / (share * (direction.slope + share * direction.curvature));
    if (agreement >= kPoorAgreement || backtracks == kMostBacktracks) break;
  }
  const double length = lagrangian_.best_length(kLongestLineStep);
  const double decrease = -lagrangian_.change(length);
  if (!(decrease > 0)) return {};
  lagrangian_.move(search_, length);
  return {share, decrease, agreement >= kGoodAgreement};
}

double TruncatedNewton::add_columns(const std::vector<double>& vectors, int first, double length) {
  scratch();
  std::fill(step_.values.begin(), step_.values.end(), 0);
  const std::size_t order = step_.height;
  for (std::size_t k = 0; k < vectors.size() / order; ++k) {
    for (std::size_t i = 0; i < order; ++i)
      step_.row(static_cast<long>(i))[first + k] = length * vectors[k * order + i];
  }
  Direction direction;
  direction.curvature = 3 * std::min(0.0, lagrangian_.hessian(step_, image_));
  return take_step(direction).decrease;
}

TruncatedNewton::Report TruncatedNewton::minimize(const Goal& goal, const std::function<bool()>& must_stop) {
  Report report;
  scratch();
  const double trace = inner_product(lagrangian_.factor, lagrangian_.factor);
  double wanted = 0;
  for (int steps = 0; report.products < goal.products && !must_stop(); ++steps) {
    preconditioner_.update(image_);
    const double decrement = preconditioner_.apply(lagrangian_.gradient(), search_);
    if (steps == 0) wanted = goal.reduction * goal.reduction * decrement;
    const double noise = std::pow(kGradientNoise, 2) * preconditioner_.slack_scale() * trace;
    const double next_change = lagrangian_.penalty() * dot(lagrangian_.residual(), lagrangian_.residual());
    const double enough = std::max({wanted, noise, kShareOfNextChange * next_change});
    report.converged =
        !(decrement > noise) || (steps > 0 && decrement <= enough && report.decrease >= goal.decrease);
    if (report.converged) break;

    if (radius_ == 0) radius_ = std::sqrt(decrement);
    const double forcing = std::clamp(0.5 * enough, kTightestForcing * decrement, 0.25 * decrement);
    const Direction direction =
        conjugate_gradients(decrement, forcing, goal.products - report.products, must_stop);
    report.products += direction.products;

    const Move move = take_step(direction);
    report.decrease += move.decrease;
    if (move.decrease == 0) {
      radius_ = 0;
      break;
    }
    if (move.share < 1) radius_ = move.share * direction.length;
    if (move.share == 1 && move.as_modelled && direction.at_boundary) radius_ *= 2;
  }
  return report;
}

}  // namespace bala
