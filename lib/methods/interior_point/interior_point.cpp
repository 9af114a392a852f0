#include "lib/methods/interior_point/interior_point.hpp"

#include <utility>

#include "lib/methods/interior_point/least_squares_start.hpp"

namespace bala {
namespace {

constexpr double kColdStartMargin = 10;

/// Along the method's path, infeasibility falls at least as fast as the gap. A start with this much more of
/// it has lost its centre, as it does when the data change.
constexpr double kMostInfeasibilityOnPath = 10;

/// A step goes this share of the way to the boundary, after a short predictor and after a full one.
constexpr double kShortFraction = 0.9;
constexpr double kLongFraction = 0.99;

constexpr int kMostRetreats = 12;
constexpr double kRetreat = 0.7;

/// The Schur diagonal grows by this many units of rounding, so that few pivots are lost.
constexpr double kDampingUnits = 10;
constexpr double kDampingGrowth = 30;
constexpr int kFactorAttempts = 3;

/// Within this many tolerances one more step should do, and even a heavily damped one spares higher
/// precision.
constexpr double kLastStepGap = 10;
constexpr double kLastDampingGrowth = 5000;

/// Shares of the errors at stake: a direction that errs by more is not taken, and one that errs by less is
/// not refined.
constexpr double kSoundShare = 0.1;
constexpr double kRefinedShare = 0.01;

/// Single precision saves nothing once a direction needs more passes of refinement than this.
constexpr int kMostSinglePasses = 4;

/// A centrality corrector aims this much further, at products within this factor of their target, and is
/// followed by another if it gains this share of that (Gondzio 1996).
constexpr double kTrialGain = 0.3;
constexpr double kBandFactor = 10;
constexpr double kWorthwhileGain = 0.1;

/// A residual is not removed outright once its error is under this share of the gap. The dual one's effect on
/// the objectives must be under it too.
constexpr double kAheadShare = 0.3;

/// Nor does a primal residual wait once y times it, which is part of the gap, is this multiple of <X, Z>.
constexpr double kMostHeldPrice = 2;

/// A dual residual that waited altogether could hide a part of the solution until the gap was nearly closed.
constexpr double kMostHeldShare = 0.7;

}  // namespace

template <class T>
InteriorPoint<T>::InteriorPoint(const StandardForm& form, SchurAnalysis& analysis, const StepCost& cost,
                                const BlockConeMaker<T>& make_block)
    : form_(form),
      columns_(analysis.columns),
      cone_(make_product_cone<T>(form, analysis, make_block)),
      system_(make_linear_system<T>(analysis)),
      refinement_(form.units.residual_weights, cost.refinements()),
      correctors_(make_block ? 0 : cost.correctors()),
      y_(form.rows()),
      dy_(y_),
      residual_(y_),
      defect_(y_),
      degree_(cone_->degree()),
      damping_(kDampingUnits * kUnitRoundoff<T>),
      may_coarsen_(!form.is_exact && cost.repays_coarse_factor(!kIsDouble<T>)),
      is_coarse_(may_coarsen_ && !kIsDouble<T>) {}

template <class T>
bool InteriorPoint<T>::start_by_least_squares() {
  constexpr double kRidge = 1e-10;  // Against dependent rows.
  cone_->set_identity(1, 1);
  cone_->update_scaling();
  if (!factor_system({}, kRidge)) return false;
  const LeastSquaresStart start(form_, columns_, free_weight(0, {}), [&](std::vector<double>& side) {
    std::ranges::copy(side, defect_.begin());
    system_->solve(defect_);
    std::ranges::transform(defect_, side.begin(), to_double<T>);
  });
  std::ranges::copy(start.iterate.y, y_.begin());
  cone_->load(start.iterate.x, y_);
  cone_->add_identity(start.primal_shift, start.slack_shift);
  return cone_->update_scaling();
}

template <class T>
void InteriorPoint<T>::start_cold(ColdStart start) {
  if (start.margin > 1 || !form_.blocks.empty() || !start_by_least_squares()) {
    // With rows and cost of unit norm, b sets the scale of X. The start should dominate the solution.
    double largest = 0;
    for (const double value : form_.b) largest = std::max(largest, std::abs(value));
    const double size =
        start.has_data_scale ? 1 : start.margin * kColdStartMargin * std::max(10.0, std::sqrt(degree_));
    cone_->set_identity(size * (largest > 0 ? largest : 1), size);
    std::ranges::fill(y_, T());
    cone_->update_scaling();
  }
  measure();
  is_coarse_ = may_coarsen_;  // A warm start is mostly too near the boundary for single precision.
}

template <class T>
void InteriorPoint<T>::start_warm(const Iterate& iterate, StartOrigin origin) {
  std::copy(iterate.y.begin(), iterate.y.end(), y_.begin());
  cone_->load(iterate.x, y_);
  measure();
  Centering centering{std::sqrt(totals_.primal_squares), std::sqrt(totals_.slack_squares)};
  const double residual = std::sqrt(to_double(inner_product(y_.size(), residual_.data(), residual_.data())));
  const double infeasibility =
      std::max(residual / centering.primal_scale, violation() / centering.slack_scale);
  const double gap = complementarity_ / (centering.primal_scale * centering.slack_scale);
  if (origin == StartOrigin::ThisRun ||
      (origin == StartOrigin::ThisMethod && infeasibility <= kMostInfeasibilityOnPath * gap)) {
    if (cone_->update_scaling()) return;
    cone_->add_identity(0, 2 * violation());  // The point was reached with some of the dual residual left.
    measure();
    if (cone_->update_scaling()) return;
  }

  if (!(centering.primal_scale > 0 && centering.slack_scale > 0)) return start_cold();
  centering.product = std::max({infeasibility, std::abs(gap), 1e-15}) / degree_;
  cone_->center(centering);
  if (!cone_->update_scaling()) return start_cold();
  measure();
}

template <class T>
void InteriorPoint<T>::measure() {
  for (std::size_t k = 0; k < y_.size(); ++k) residual_[k] = right_side(k);
  totals_ = {};
  cone_->add_residuals(y_, residual_, totals_);
  complementarity_ = to_double(cone_->complementarity({}));
}

template <class T>
bool InteriorPoint<T>::factor_system(const Averages& averages, double absolute) {
  system_->clear();
  cone_->assemble(averages, *system_);
  return system_->factor({is_coarse_ ? kDampingUnits * kCoarseRoundoff<T> : damping_, absolute, is_coarse_});
}

/// What the direction still lacks in A (X + dX) + regularization dy = b, beyond what is held back.
template <class T>
void InteriorPoint<T>::form_defect() {
  const T weight(-regularization_);
  for (std::size_t k = 0; k < y_.size(); ++k) {
    defect_[k] = T(1 - held_) * residual_[k] + weight * dy_[k];
  }
  cone_->subtract_direction(defect_);
}

template <class T>
void InteriorPoint<T>::solve_once() {
  form_defect();
  system_->solve(defect_);
  add_scaled(dy_.size(), T(1.0), defect_.data(), dy_.data());
  cone_->add_to_dual_direction(defect_);
}

template <class T>
void InteriorPoint<T>::solve_accurately() {
  const auto apply = [this](const std::vector<T>& change) {
    add_scaled(dy_.size(), T(1.0), change.data(), dy_.data());
    cone_->add_to_dual_direction(change);
    form_defect();
  };
  form_defect();
  const double enough = kRefinedShare * std::max(kSoundShare * tolerance, refinement_.norm(residual_));
  direction_error_ = refinement_.run(*system_, apply, defect_, enough);
  if (kIsDouble<T> && !(refinement_.passes <= kMostSinglePasses && direction_error_ <= enough))
    is_coarse_ = false;
}

/// Improves the direction for as long as that lengthens the step, and returns the step's lengths.
template <class T>
StepLengths InteriorPoint<T>::correct_centrality(double target, double fraction) {
  StepLengths lengths = step_lengths(fraction, false);
  for (int k = 0; k < correctors_ && std::min(lengths.primal, lengths.dual) < kShortFraction; ++k) {
    cone_->save_direction();
    saved_dy_ = dy_;
    const double saved_error = direction_error_;
    const StepLengths trial{std::min(1.0, lengths.primal + kTrialGain),
                            std::min(1.0, lengths.dual + kTrialGain)};
    cone_->correct_centrality(trial, {target / kBandFactor, target * kBandFactor});
    solve_accurately();
    const StepLengths longer = is_sound() ? step_lengths(fraction, false) : StepLengths();
    if (!(longer.primal * longer.dual > lengths.primal * lengths.dual)) {
      cone_->restore_direction();
      dy_.swap(saved_dy_);
      direction_error_ = saved_error;
      break;
    }
    const double gain = longer.primal + longer.dual - lengths.primal - lengths.dual;
    lengths = longer;
    if (gain < kWorthwhileGain * kTrialGain) break;
  }
  return lengths;
}

template <class T>
StepLengths InteriorPoint<T>::step_lengths(double fraction, bool rough) {
  StepLengths lengths{1 / fraction, 1 / fraction};
  cone_->step_length(lengths, rough);
  return {fraction * lengths.primal, fraction * lengths.dual};
}

/// Where no feasible X is interior, removing the residual drives X to the boundary and Z to infinity, and the
/// arithmetic gives out long before the gap has closed. The same holds with the sides exchanged. A residual
/// that falls in step with the gap keeps the other side bounded.
template <class T>
void InteriorPoint<T>::hold_back_residuals(double centering) {
  const T price = inner_product(y_.size(), y_.data(), residual_.data());
  const bool is_cheap = std::abs(to_double(price)) < kMostHeldPrice * complementarity_;
  held_ = is_cheap && refinement_.norm(residual_) < kAheadShare * gap() ? centering : 0;

  // A cold start's X is far too large, and shrinks only while the dual residual waits for the gap.
  const T dual_price = less_dual_value(totals_.cost + price - T(complementarity_));  // <X, C - A*y - Z>
  const double dual_lead = kAheadShare * std::min(gap() / (form_.units.slack_weight * dual_residual()),
                                                  complementarity_ / std::abs(to_double(dual_price)));
  if (dual_lead > 1) cone_->scale_dual_residual(1 - std::min(kMostHeldShare, centering * dual_lead));
}

/// value - b'y
template <class T>
T InteriorPoint<T>::less_dual_value(T value) const {
  for (std::size_t k = 0; k < y_.size(); ++k) add_product(value, -right_side(k), y_[k]);
  return value;
}

template <class T>
double InteriorPoint<T>::gap() const {
  const double cost = to_double(totals_.cost);
  return std::min(1.0, form_.units.gap_weight(cost, cost) * complementarity_);
}

/// A factor that rounding has spoiled is made again with more damping, which refinement then makes up for.
template <class T>
double InteriorPoint<T>::step(double regularization) {
  regularization_ = regularization;
  if (is_coarse_) {
    if (const std::optional<StepLengths> lengths = find_direction()) return advance(*lengths);
    measure();
    is_coarse_ = false;
  }
  const double growth = gap() < kLastStepGap * tolerance ? kLastDampingGrowth : kDampingGrowth;
  for (int attempt = 0; attempt < kFactorAttempts; ++attempt, damping_ *= growth) {
    if (const std::optional<StepLengths> lengths = find_direction()) return advance(*lengths);
    measure();
  }
  return 0;
}

template <class T>
std::optional<StepLengths> InteriorPoint<T>::find_direction() {
  const double mu = averages().mu;
  if (!factor_system(averages(), regularization_)) return std::nullopt;

  held_ = 0;
  std::ranges::fill(dy_, T());
  cone_->start_direction(0, false);
  solve_once();  // The predictor only guides the corrector.
  if (!std::isfinite(to_double(inner_product(dy_.size(), dy_.data(), dy_.data())))) return std::nullopt;
  const StepLengths predicted = step_lengths(kLongFraction, true);
  const double reach = std::min(predicted.primal, predicted.dual);
  const double ratio = std::clamp(to_double(cone_->complementarity(predicted)) / complementarity_, 0.0, 1.0);
  // After a short predictor, centre more and keep further from the boundary (Tutuncu, Toh and Todd 2003).
  const double centering = std::pow(ratio, std::max(1.0, 3 * reach * reach));

  hold_back_residuals(centering);
  std::ranges::fill(dy_, T());
  cone_->start_direction(centering * mu, true);
  solve_accurately();
  if (!is_sound()) return std::nullopt;
  return correct_centrality(centering * mu, kShortFraction + (kLongFraction - kShortFraction) * reach);
}

/// Whether the direction's error is small beside what the step is meant to remove.
template <class T>
bool InteriorPoint<T>::is_sound() const {
  return direction_error_ <= kSoundShare * std::max({tolerance, refinement_.norm(residual_), gap()});
}

/// The lengths are estimates, so the factorisation has the last word.
template <class T>
double InteriorPoint<T>::advance(StepLengths lengths) {
  cone_->take_step(lengths);
  for (int retreats = 1; !cone_->update_scaling(); ++retreats) {
    if (retreats > kMostRetreats + 1) return 0;
    const double back = retreats < kMostRetreats ? 1 - kRetreat : 1;
    cone_->take_step({-back * lengths.primal, -back * lengths.dual});
    lengths = {(1 - back) * lengths.primal, (1 - back) * lengths.dual};
  }
  add_scaled(y_.size(), T(lengths.dual), dy_.data(), y_.data());
  measure();
  return std::min(lengths.primal, lengths.dual);
}

template <class T>
void InteriorPoint<T>::describe(Candidate& candidate) const {
  candidate.dual.resize(y_.size());
  candidate.dual_lows.resize(form_.is_exact ? y_.size() : 0);
  candidate.residual.resize(y_.size());
  for (std::size_t k = 0; k < y_.size(); ++k) store_parts(y_[k], candidate.dual, candidate.dual_lows, k);
  if (form_.is_exact) candidate.gap = to_double(less_dual_value(totals_.cost));
  std::transform(residual_.begin(), residual_.end(), candidate.residual.begin(), to_double<T>);
  candidate.cost = to_double(totals_.cost);
  candidate.inner_gap = complementarity_;
  candidate.trace = totals_.trace;
}

template <class T>
void InteriorPoint<T>::write(Point& point) const {
  point.scalars.resize(form_.scalars());
  point.matrices.resize(form_.blocks.size());
  if (form_.is_exact) point.lows.resize(form_.scalars());
  cone_->store(point);
  if (!form_.is_exact) round_to_doubles(point);
}

template <class T>
std::optional<Point> InteriorPoint<T>::project_to_ray() {
  if (!factor_system(averages(), 0)) return std::nullopt;
  const auto form_ray_defect = [this] {
    for (std::size_t k = 0; k < y_.size(); ++k) defect_[k] = residual_[k] - T(form_.b[k]);
    cone_->subtract_direction(defect_);
  };
  const auto apply = [&](const std::vector<T>& change) {
    cone_->add_to_dual_direction(change);
    form_ray_defect();
  };
  cone_->clear_direction();
  form_ray_defect();
  refinement_.run(*system_, apply, defect_, 0);
  if (!std::isfinite(refinement_.norm(defect_)) || step_lengths(1, false).primal < 1) return std::nullopt;

  std::optional<Point> ray;
  cone_->take_step({1, 0});
  if (cone_->update_scaling()) write(ray.emplace());
  cone_->take_step({-1, 0});
  cone_->update_scaling();
  return ray;
}

template class InteriorPoint<double>;
template class InteriorPoint<Extended>;

}  // namespace bala
