#include "lib/engine/interior_point/interior_point.hpp"

#include <utility>

#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

template <class T>
constexpr double kUnitRoundoff = kIsDouble<T> ? 1e-16 : 1e-31;

constexpr double kColdStartMargin = 10;

/// A step goes this share of the way to the boundary, after a short predictor and after a full one.
constexpr double kShortFraction = 0.9;
constexpr double kLongFraction = 0.99;

constexpr int kMostRefinements = 3;
constexpr int kMostRetreats = 12;
constexpr double kRetreat = 0.7;
constexpr double kMostDamping = 1e-6;

/// The residual is not removed outright once its error, and its effect on the objectives, are under this
/// share of the gap.
constexpr double kAheadShare = 0.3;

}  // namespace

template <class T>
InteriorPoint<T>::InteriorPoint(const StandardForm& form)
    : form_(form),
      cone_(make_product_cone<T>(form)),
      schur_(form),
      y_(form.rows()),
      dy_(y_),
      residual_(y_),
      defect_(y_),
      degree_(cone_->degree()) {}

template <class T>
void InteriorPoint<T>::start_cold(double boost) {
  // With rows and cost of unit norm, b sets the scale of X. The start should dominate the solution.
  double largest = 0;
  for (const double value : form_.b) largest = std::max(largest, std::abs(value));
  const double size = boost * kColdStartMargin * std::max(10.0, std::sqrt(degree_));
  cone_->start_cold(size * (largest > 0 ? largest : 1), size);
  std::fill(y_.begin(), y_.end(), T());
  damping_ = 0;
  cone_->factor();
  measure();
}

template <class T>
void InteriorPoint<T>::start_warm(const Iterate& iterate, bool as_is) {
  std::copy(iterate.y.begin(), iterate.y.end(), y_.begin());
  cone_->start_from(iterate.x, y_);
  measure();
  if (as_is && cone_->factor()) return;

  Centering centering{std::sqrt(totals_.primal_squares), std::sqrt(totals_.slack_squares)};
  if (!(centering.primal_scale > 0 && centering.slack_scale > 0)) return start_cold(1);
  const double infeasibility =
      std::sqrt(to_double(inner_product(y_.size(), residual_.data(), residual_.data())));
  const double error =
      std::max({infeasibility / centering.primal_scale, violation() / centering.slack_scale,
                std::abs(complementarity_) / (centering.primal_scale * centering.slack_scale), 1e-15});
  centering.product = error / degree_;
  cone_->center(centering);
  if (!cone_->factor()) return start_cold(1);
  measure();
}

template <class T>
void InteriorPoint<T>::measure() {
  std::copy(form_.b.begin(), form_.b.end(), residual_.begin());
  totals_ = {};
  cone_->measure(y_, residual_, totals_);
  complementarity_ = to_double(cone_->complementarity({}));
}

template <class T>
double InteriorPoint<T>::primal_error(const std::vector<T>& residual) const {
  double squares = 0;
  for (std::size_t k = 0; k < residual.size(); ++k) {
    squares += std::pow(form_.units.residual_weights[k] * to_double(residual[k]), 2);
  }
  return std::sqrt(squares);
}

template <class T>
bool InteriorPoint<T>::factor_schur(double penalty) {
  for (; damping_ <= kMostDamping; damping_ = std::max(30 * damping_, 30 * kUnitRoundoff<T>)) {
    schur_.clear();
    cone_->add_schur(schur_);
    if (schur_.factor(damping_, 1 / penalty)) return true;
  }
  return false;
}

/// What the direction still lacks in A (X + dX) + (y + dy - centre) / rho = b, beyond what is held back.
template <class T>
double InteriorPoint<T>::form_defect(const Subproblem& subproblem) {
  const T weight(-1 / subproblem.penalty);
  for (std::size_t k = 0; k < y_.size(); ++k) {
    defect_[k] = T(1 - held_) * residual_[k] + weight * (y_[k] - T(subproblem.center[k]) + dy_[k]);
  }
  cone_->subtract_direction(defect_);
  return primal_error(defect_);
}

template <class T>
void InteriorPoint<T>::solve_direction(const Subproblem& subproblem, double target, bool correct) {
  std::fill(dy_.begin(), dy_.end(), T());
  cone_->aim(target, correct);
  direction_error_ = form_defect(subproblem);
  const double enough = std::max(negligible_error, 0.01 * primal_error(residual_));
  for (int pass = 0; pass <= kMostRefinements; ++pass) {
    schur_.solve(defect_);
    add_scaled(dy_.size(), T(1.0), defect_.data(), dy_.data());
    cone_->adjust(defect_);
    if (!correct) return;  // The predictor only guides the corrector.
    const double before = std::exchange(direction_error_, form_defect(subproblem));
    if (direction_error_ <= enough || direction_error_ > 0.5 * before) return;
  }
}

template <class T>
StepLengths InteriorPoint<T>::step_lengths(double fraction, bool rough) {
  StepLengths lengths{1 / fraction, 1 / fraction};
  cone_->limit(lengths, rough);
  return {fraction * lengths.primal, fraction * lengths.dual};
}

/// Where no feasible X is interior, removing the residual drives X to the boundary and Z to infinity, and the
/// arithmetic gives out long before the gap has closed. A residual that falls in step with the gap keeps Z
/// bounded.
template <class T>
bool InteriorPoint<T>::residual_is_ahead() const {
  const double cost = to_double(totals_.cost);
  const double gap = std::min(1.0, form_.units.gap_weight(cost, cost) * complementarity_);
  const double price = to_double(inner_product(y_.size(), y_.data(), residual_.data()));
  return primal_error(residual_) < kAheadShare * gap && std::abs(price) < kAheadShare * complementarity_;
}

template <class T>
double InteriorPoint<T>::step(const Subproblem& subproblem) {
  if (!factor_schur(subproblem.penalty)) return 0;

  held_ = 0;
  solve_direction(subproblem, 0, false);
  if (!std::isfinite(to_double(inner_product(dy_.size(), dy_.data(), dy_.data())))) return 0;
  const StepLengths predicted = step_lengths(kLongFraction, true);
  const double reach = std::min(predicted.primal, predicted.dual);
  const double ratio = std::clamp(to_double(cone_->complementarity(predicted)) / complementarity_, 0.0, 1.0);
  // After a short predictor, centre more and keep further from the boundary (Tutuncu, Toh and Todd 2003).
  const double centering = std::pow(ratio, std::max(1.0, 3 * reach * reach));

  held_ = residual_is_ahead() ? centering : 0;
  solve_direction(subproblem, centering * complementarity_ / degree_, true);
  if (!std::isfinite(direction_error_)) return 0;
  StepLengths lengths = step_lengths(kShortFraction + (kLongFraction - kShortFraction) * reach, false);

  // The lengths are estimates, so the factorisation has the last word.
  cone_->move(lengths);
  for (int retreats = 1; !cone_->factor(); ++retreats) {
    if (retreats > kMostRetreats + 1) return 0;
    const double back = retreats < kMostRetreats ? 1 - kRetreat : 1;
    cone_->move({-back * lengths.primal, -back * lengths.dual});
    lengths = {(1 - back) * lengths.primal, (1 - back) * lengths.dual};
  }
  add_scaled(y_.size(), T(lengths.dual), dy_.data(), y_.data());
  measure();
  return std::min(lengths.primal, lengths.dual);
}

template <class T>
void InteriorPoint<T>::describe(Candidate& candidate) const {
  candidate.dual.resize(y_.size());
  candidate.residual.resize(y_.size());
  std::transform(y_.begin(), y_.end(), candidate.dual.begin(), to_double<T>);
  std::transform(residual_.begin(), residual_.end(), candidate.residual.begin(), to_double<T>);
  candidate.cost = to_double(totals_.cost);
  candidate.inner_gap = complementarity_;
  candidate.trace = totals_.trace;
  candidate.rank = 0;
  for (const PsdBlock& block : form_.blocks) candidate.rank = std::max(candidate.rank, block.order);
}

template <class T>
void InteriorPoint<T>::write(Point& point) const {
  point.scalars.resize(form_.scalars());
  point.matrices.resize(form_.blocks.size());
  cone_->write(point);
}

template class InteriorPoint<double>;
template class InteriorPoint<Extended>;

}  // namespace bala
