#include "lib/methods/mixing/mixing_run.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "lib/linalg/sparse/repeated_product.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/methods/factor_limits.hpp"

namespace bala {
namespace {

/// A warm run begins with a few sweeps that are not over-relaxed. They remove the fastest modes, which a
/// change in the data excites, and which a relaxation near 2 would keep ringing.
constexpr long kPlainSweeps = 3;

/// A warm start is at least this old.
constexpr double kWarmAge = 16;

/// After this many sweeps, the factor has its rough shape.
constexpr double kShapingSweeps = 40;

/// A batch of sweeps is this share of those so far, which bounds both the overshoot and the Rayleigh-Ritz
/// steps' cost.
constexpr double kLeastBatch = 15;
constexpr double kBatchShare = 0.3;

/// Batches grow, so a few without progress show a stall.
constexpr long kIdleBatches = 8;

/// Sweeps in 16 bits end at this violation, well above their rounding of 2^-15, or once it stops falling.
constexpr double kRoughViolation = 2e-4;

constexpr int kSweepsPerRitzStep = 10;  ///< In cost.

/// The share of the tolerance that a finite multiplier for a balance may use up.
constexpr double kLiftShare = 0.05;

/// A column of zeros would stay zero, so new ones start as noise.
constexpr double kNewColumnNoise = 0.05;

}  // namespace

MixingRun::MixingRun(const Context& context, const RowProblem& problem)
    : context_(context),
      problem_(problem),
      points_{context.form, problem},
      factor_(problem),
      sweeps_(problem),
      dual_(context.form.rows()),
      delay_(std::max(1.0, -std::log10(std::max(context.settings.tolerance, Settings().tolerance)))),
      last_target_(context.monitor.target()) {
  if (context.start.x.matrices.empty()) {
    points_.draw(factor_);
  } else {
    start_from(context.start.x);
    age_ = std::max(kWarmAge, static_cast<double>(context.resume.age));
  }
  double least_radius = HUGE_VAL;
  for (const RowProblem::Row& row : problem.rows) least_radius = std::min(least_radius, row.radius);
  unit_ = problem.scale / (least_radius * least_radius);
  fit_multipliers();
  // Rounding to 16 bits would hide whether a row with a slack is on its bound.
  is_rough_ = age_ == 0 && factor_.size() > kCachedFactorNumbers &&
              std::ranges::none_of(problem.rows, &RowProblem::Row::has_slack);
}

void MixingRun::start_from(const Point& point) {
  points_.load(point, factor_);
  plain_sweeps_ = kPlainSweeps;
}

/// Fits the multipliers to the rows, and takes a Rayleigh-Ritz step on the factor's range.
void MixingRun::fit_multipliers() {
  sweeps_.balance().measure(factor_);
  ritz_.take(problem_, factor_, sweeps_.balance().force());
  sweeps_.balance().project(factor_, ritz_);
  const int width = factor_.width();
#pragma omp parallel for schedule(static) if (factor_.size() > kThreadedFactorNumbers)
  for (int i = 0; i < problem_.coupling.order; ++i) {
    const RowProblem::Row& row = problem_.rows[i];
    const double diagonal = ritz_.multipliers[i] * problem_.scale / (row.radius * row.radius);
    dual_[row.constraint] = (row.own.cost - diagonal) / row.own.weight;
  }
  // <C, X> = b'z + <Z, X>, and a slack has either no value or no price.
  cost_ = dot(context_.form.b, dual_);
  for (int s = 0; s < width; ++s) cost_ += problem_.scale * ritz_.projected[s * width + s];

  const std::vector<double>& weights = ritz_.axes.values;
  rank_ = ritz_.axes_above(kRankShare);
  full_ = weights.front() > kSpareColumnShare * std::accumulate(weights.begin(), weights.end(), 0.0) / width;
  in_range_ = ritz_.violation_in_range();
}

void MixingRun::add_missing_columns() {
  const int first = factor_.width();
  const std::size_t order = problem_.coupling.order;
  if (full_) factor_.widen(mixing_width(first * 1.15), kNewColumnNoise);
  // With columns to spare, the vectors may go into any: sweeps sort out the directions.
  for (std::size_t k = 0; k < missing_.size() / order; ++k) {
    const double length = kNewColumnNoise * std::sqrt(static_cast<double>(order) / MixingFactor::kWidthStep);
    const std::size_t column = (full_ ? first : 0) + k;
    for (std::size_t i = 0; i < order; ++i)
      factor_.row(static_cast<long>(i))[column] += static_cast<float>(length * missing_[k * order + i]);
  }
  factor_.normalize();
  missing_.clear();
  age_ /= 2;
}

/// Near the end a batch is cut, by up to half, to what the last one's rate of progress calls for.
long MixingRun::next_batch() const {
  double count = std::max(kLeastBatch, kBatchShare * age_);
  if (batch_ > 0 && resolution_ < in_range_ && in_range_ < earlier_in_range_) {
    const double rate = std::log(earlier_in_range_ / in_range_) / static_cast<double>(batch_);
    count = std::clamp(std::log(in_range_ / resolution_) / rate, count / 2, count);
  }
  return static_cast<long>(count);
}

void MixingRun::sweep_batch() {
  if (factor_.width() == 0) start_from(context_.monitor.recall(true));
  if (!missing_.empty()) add_missing_columns();
  const long count = std::min(next_batch(), context_.monitor.steps_left());
  earlier_in_range_ = in_range_;
  sweeps_.balance().measure(factor_);
  if (is_rough_) sweeps_.begin_rough_sweeps(factor_);
  for (batch_ = 0; batch_ < count && !context_.monitor.must_stop(); ++batch_) {
    sweeps_.sweep(factor_, plain_sweeps_-- > 0 ? 1 : 2 - delay_ / (age_++ + delay_));
  }
  sweeps_.end_rough_sweeps(factor_);
  fit_multipliers();
  is_rough_ = is_rough_ && kRoughViolation < in_range_ && in_range_ < earlier_in_range_;
}

void MixingRun::describe() {
  candidate_.dual = dual_;
  candidate_.residual.assign(dual_.size(), 0);
  candidate_.cost = cost_;
  candidate_.trace = 0;
  for (int i = 0; i < problem_.coupling.order; ++i) {
    const RowProblem::Row& row = problem_.rows[i];
    candidate_.trace += row.radius * row.radius * ritz_.squares[i] + row.slack_at(ritz_.squares[i]);
  }
  candidate_.rank = rank_;
  candidate_.steps = std::max(batch_, 1L);
  candidate_.work = static_cast<double>(batch_ + kSweepsPerRitzStep) * sweeps_.seconds(factor_.width());
  resolution_ = context_.monitor.harmless_violation(context_.monitor.target(), candidate_) / unit_;
}

/// Looks for what the factor's range lacks, and keeps it if the rank must grow.
double MixingRun::search_krylov() {
  const double level = std::max(in_range_, resolution_);
  start_.resize(problem_.coupling.order);
  noise_.fill(start_);
  const RepeatedProduct slack(problem_.coupling, ritz_.multipliers);
  sweeps_.balance().project(start_);
  const Krylov::Operator apply = [&](const double* in, double* out) {
    slack(in, out);
    sweeps_.balance().project({out, start_.size()});
  };
  const auto enough = [&](double lowest, double previous) {
    return context_.monitor.must_stop() || previous - lowest < kRitzAccuracy * std::max(level, -lowest);
  };
  // Until the range is nearly right, the search is given no more time than the sweeps were.
  const double affordable = static_cast<double>(batch_ * factor_.width()) / MixingFactor::kWidthStep;
  const double limit = in_range_ > 3 * resolution_ ? 0.5 * affordable : kMostKrylovSteps;
  const double violation =
      -krylov_.run(apply, start_, std::clamp(static_cast<int>(limit), 1, problem_.coupling.order), enough);
  candidate_.work += krylov_.steps() * sweeps_.seconds(MixingFactor::kWidthStep);
  if (violation > std::max(kBeyondRange * in_range_, resolution_) && age_ >= kShapingSweeps) {
    krylov_.ritz_vectors(apply, start_, kLanes / 2, -0.3 * violation, missing_);
  }
  return violation;
}

double MixingRun::find_violation() {
  // A spare column would have grown into any missing direction, so a search is needed only if there is none,
  // or if verification has shown otherwise.
  const bool refuted = std::exchange(last_target_, context_.monitor.target()) != context_.monitor.target();
  const bool shapeless = age_ < kShapingSweeps && in_range_ > resolution_;
  const bool search = batch_ > 0 && !shapeless && (full_ || refuted);
  return unit_ * std::max(in_range_, search ? search_krylov() : 0);
}

std::optional<Outcome> MixingRun::step() {
  Monitor& monitor = context_.monitor;
  sweep_batch();
  describe();
  const double violation = find_violation();
  candidate_.exhausted = at_floor_ || !std::isfinite(cost_);
  at_floor_ =
      monitor.estimate(candidate_, violation).error < kSweepFloor && monitor.target() < 0.3 * kSweepFloor;
  return monitor.observe(*this, candidate_, violation);
}

StallRule::Limits MixingRun::stall_limits() const {
  return {kIdleBatches, kPlateauError};
}

Point MixingRun::hand_over() {
  if (!context_.monitor.is_huge(factor_.size())) return kept();
  krylov_ = {};
  sweeps_.release();
  start_ = std::vector<double>();
  Point point = kept();
  factor_.clear();
  return point;
}

/// A solved point is likelier to start a changed problem than to be resumed. The sweeps that it took show how
/// slow the problem's modes are, and a change is best met with a quarter as many.
Resume MixingRun::resume(bool solved) const {
  return {RouteKind::LowRank, 0, static_cast<long>(age_) / (solved ? 4 : 1)};
}

Point MixingRun::kept() const {
  const int width = factor_.width();
  if (width == 0) return context_.monitor.recall(false);
  // One unused column is kept, to show a later warm start that the rank was not held down.
  const int used = rank_ + 1;
  Point point = points_.save(
      factor_, std::span(ritz_.axes.vectors).last(used < width ? static_cast<std::size_t>(used) * width : 0));
  sweeps_.balance().enforce(point);
  return point;
}

void MixingRun::complete(std::vector<double>& dual) {
  sweeps_.balance().lift(
      ritz_.multipliers,
      kLiftShare * context_.settings.tolerance / (context_.form.units.slack_weight * unit_), dual);
}

}  // namespace bala
