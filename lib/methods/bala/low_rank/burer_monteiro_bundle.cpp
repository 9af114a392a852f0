#include "lib/methods/bala/low_rank/burer_monteiro_bundle.hpp"

#include <algorithm>
#include <numeric>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// Some optimal X has rank at most sqrt(2m). Most have far less, so R starts at a share of that.
constexpr double kFirstRankShare = 0.3;
constexpr int kWidestStart = 40;

/// A subproblem's gradient is cut to this share, or less deeply if that is enough to meet the tolerance.
constexpr double kFullReduction = 0.05;
constexpr double kProductsPerSubproblem = 1500;

/// What an iteration costs beside its Hessian products, the oracle included.
constexpr long kProductsPerIteration = 40;

constexpr double kFillerNoise = 1e-2;

/// The oracle resolves violations down to this share of the other errors.
constexpr double kResolvedShare = 0.1;

/// The run has stalled after this many iterations without progress, or four times as many with no budget.
constexpr long kIdleIterations = 30;
/// With more constraints than this for each row of the factor, the solution is usually of high rank. If it is
/// not, they pin it down at once.
constexpr double kRowsPerLowRankRow = 8;
/// One subproblem may take this share of the budget, so that the run is judged in time.
constexpr double kSliceShare = 0.15;

}  // namespace

int first_width(int rows) {
  return padded_width(
      static_cast<int>(std::clamp<double>(kFirstRankShare * std::sqrt(2.0 * rows), 1, kWidestStart)));
}

BurerMonteiroBundle::BurerMonteiroBundle(const Context& context, const StackedData& data)
    : context_(context),
      data_(data),
      lagrangian_(data),
      preconditioner_(lagrangian_),
      newton_(lagrangian_, preconditioner_),
      oracle_(lagrangian_, preconditioner_),
      distrust_(std::max(1.0, data.rows() / (kRowsPerLowRankRow * (data.order - data.offsets.front())))),
      budget_share_(1 / distrust_) {
  if (context.start.x.matrices.empty()) {
    start_cold();
  } else {
    start_from(context.start.x);
  }
  resolution_ = 0.1 * data.cost_norm / std::sqrt(data.order) + 1e-300;
}

StallRule::Limits BurerMonteiroBundle::stall_limits() const {
  const bool is_alone = std::isinf(context_.monitor.stall_rule().budget());
  return {(is_alone ? 4 : 1) * kIdleIterations, kPlateauError, budget_share_};
}

bool BurerMonteiroBundle::has_useful_point() const {
  return context_.monitor.stall_rule().forecast().best() < 0.1 * kPlateauError * budget_share_;
}

void BurerMonteiroBundle::start_cold() {
  Rows& factor = lagrangian_.factor;
  factor.reshape(data_.order, first_width(data_.rows()));
  Noise().fill(factor.values);
  data_.block().project(factor);

  // Scale each group to meet its constraint, and the other rows to the size of b.
  lagrangian_.measure(factor, factor, work_);
  const double overall = norm(data_.form.b) > 0 && norm(work_) > 0 ? norm(data_.form.b) / norm(work_)
                                                                   : 1 / inner_product(factor, factor);
  for (int i = 0; i < data_.order; ++i) {
    const int group = data_.group_of[i];
    cblas_dscal(factor.width, std::sqrt(group < 0 ? overall : data_.form.b[group] / work_[group]),
                factor.row(i), 1);
  }
  data_.block().project(factor);
  rotate_to_axes();
}

void BurerMonteiroBundle::start_from(const Point& point) {
  lagrangian_.factor = data_.stack(point);
  data_.block().project(lagrangian_.factor);
  rotate_to_axes();
  if (!(weights_.front() > 0)) start_cold();
}

double BurerMonteiroBundle::natural_penalty() const {
  const double trace = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  const double slack = data_.cost_norm > 0 ? data_.cost_norm / std::sqrt(data_.order) : 1;
  return slack * data_.order / (2 * trace);
}

void BurerMonteiroBundle::rotate_to_axes() {
  Rows& factor = lagrangian_.factor;
  const int width = factor.width;
  cross_product(factor, factor, work_);
  for (double& value : work_) value = -value;  // So that the longest column comes first.
  const Eigenpairs axes = lowest_eigenpairs(work_, width, width);
  Rows& rotated = newton_.scratch();
  blas::dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, factor.height, width, width, 1, factor.row(0), width,
              axes.vectors.data(), width, 0, rotated.row(0), width);
  std::swap(factor, rotated);
  weights_.resize(width);
  std::transform(axes.values.begin(), axes.values.end(), weights_.begin(),
                 [](double value) { return std::max(0.0, -value); });
}

int BurerMonteiroBundle::make_room(int count) {
  Rows& factor = lagrangian_.factor;
  const int first = std::max(columns_in_use(weights_), factor.width - count);
  Rows& wider = newton_.scratch();
  wider.reshape(factor.height, std::max(factor.width, padded_width(first + count)));
  for (long i = 0; i < factor.height; ++i) {
    std::fill(std::copy_n(factor.row(i), first, wider.row(i)), wider.row(i) + wider.width, 0);
  }
  if (wider.width > factor.width) budget_share_ /= distrust_;
  std::swap(factor, wider);
  return first;
}

double BurerMonteiroBundle::add_missing_columns(const Subproblem& subproblem) {
  const auto count = static_cast<int>(oracle_.missing().size() / data_.order);
  if (count == 0) return 0;
  const double typical = weights_[weights_.size() / 4];
  const int first = make_room(count);
  lagrangian_.reset(subproblem.center, subproblem.penalty);
  // Columns left at zero would stay there, so the whole of any new space is filled.
  std::vector<double> vectors = oracle_.missing();
  const std::size_t filled = vectors.size();
  vectors.resize(static_cast<std::size_t>(lagrangian_.factor.width - first) * data_.order);
  Noise noise;
  for (std::size_t k = filled; k < vectors.size(); ++k)
    vectors[k] = kFillerNoise * noise() / std::sqrt(data_.order);
  for (std::size_t k = filled; k < vectors.size(); k += data_.order) data_.block().project(&vectors[k]);
  return newton_.add_columns(vectors, first, std::sqrt(std::max(typical, 1e-3 * weights_.front())));
}

/// Along w + t (v - w), L_rho changes by t <Z, v - w> + t^2 rho/2 |A (v - w)|^2.
BurerMonteiroBundle::Segment BurerMonteiroBundle::best_on_segment(double trace_bound) {
  const std::vector<double>& vector = oracle_.lowest();
  double slope = -inner_product(lagrangian_.factor, lagrangian_.gradient());
  work_.assign(data_.rows(), 0);
  if (!vector.empty()) {
    std::vector<double> image(data_.order);
    lagrangian_.slack().multiply(vector.data(), image.data());
    slope += trace_bound * dot(vector, image);
    Rows& column = newton_.scratch();
    column.reshape(data_.order, kLanes);
    std::fill(column.values.begin(), column.values.end(), 0);
    for (int i = 0; i < data_.order; ++i) column.row(i)[0] = std::sqrt(trace_bound) * vector[i];
    lagrangian_.measure(column, column, work_);
  }
  for (int k = 0; k < data_.rows(); ++k) work_[k] -= data_.form.b[k] - lagrangian_.residual()[k];
  const double curvature = lagrangian_.penalty() * dot(work_, work_);
  const double share = curvature > 0 ? std::clamp(-slope / curvature, 0.0, 1.0) : 0;
  return {share, -share * (slope + share * curvature / 2)};
}

void BurerMonteiroBundle::move_along_segment(const Subproblem& subproblem) {
  const double share = best_on_segment(subproblem.trace_bound).share;
  if (share == 0) return;
  Rows& factor = lagrangian_.factor;
  combine(std::sqrt(1 - share), factor, 0, factor, factor);
  if (!oracle_.lowest().empty()) {
    rotate_to_axes();
    const int column = make_room(1);
    for (int i = 0; i < data_.order; ++i)
      factor.row(i)[column] = std::sqrt(share * subproblem.trace_bound) * oracle_.lowest()[i];
  }
}

void BurerMonteiroBundle::minimize(const Subproblem& subproblem, Candidate& candidate) {
  lagrangian_.reset(subproblem.center, subproblem.penalty);
  const double owed =
      best_on_segment(subproblem.trace_bound).decrease - (started_ ? add_missing_columns(subproblem) : 0);
  const StallRule& rule = context_.monitor.stall_rule();
  const double slice = kSliceShare * std::max(budget_share_ * rule.budget(), rule.forecast().spent());
  const TruncatedNewton::Report report =
      newton_.minimize({reduction_, owed,
                        static_cast<long>(std::clamp<double>(slice / lagrangian_.product_seconds(), 1,
                                                             kProductsPerSubproblem))},
                       subproblem.must_stop);
  if (report.decrease < owed && !subproblem.must_stop()) {
    move_along_segment(subproblem);
  }
  started_ = true;
  converged_ = report.converged;
  candidate.work =
      static_cast<double>(report.products + kProductsPerIteration) * lagrangian_.product_seconds();

  rotate_to_axes();
  lagrangian_.reset(subproblem.center, subproblem.penalty);
  candidate.dual = lagrangian_.dual();
  candidate.residual = lagrangian_.residual();
  candidate.cost = lagrangian_.cost();
  candidate.trace = std::reduce(weights_.begin(), weights_.end()) +
                    std::reduce(lagrangian_.slack_values().begin(), lagrangian_.slack_values().end());
  candidate.rank = static_cast<int>(std::count_if(weights_.begin(), weights_.end(), [&](double weight) {
    return weight > kRankShare * weights_.front();
  }));
  candidate.inner_steps = report.products;
  candidate.exhausted = !std::isfinite(candidate.cost);

  // The oracle need not see a violation that is small beside the other errors.
  const Estimates errors = context_.monitor.estimate(candidate, 0);
  const double level = std::max(0.3 * context_.monitor.target(), kResolvedShare * errors.error);
  candidate.resolution = resolution_ = context_.monitor.harmless_violation(level, candidate);
}

double BurerMonteiroBundle::evaluate(const std::vector<double>& dual) {
  if (!started_) {
    lagrangian_.reset(dual, 0);
    preconditioner_.update(newton_.scratch());
  }
  return oracle_.evaluate(weights_, resolution_, std::max(kLanes, lagrangian_.factor.width / 2));
}

void BurerMonteiroBundle::update(const Step& step) {
  reduction_ = std::clamp(0.3 * context_.monitor.target() / step.error, kFullReduction, 0.5);
}

void BurerMonteiroBundle::keep() {
  kept_ = lagrangian_.factor;
  kept_dual_ = lagrangian_.dual();
  kept_slacks_ = lagrangian_.slack_values();
}

Point BurerMonteiroBundle::kept() const {
  int columns = kept_.width;
  const auto is_negligible = [&](int column) {
    return cblas_dnrm2(kept_.height, kept_.row(0) + column, kept_.width) <=
           kNegligibleColumn * cblas_dnrm2(kept_.height, kept_.row(0), kept_.width);
  };
  while (columns > 0 && is_negligible(columns - 1)) --columns;

  Point point = data_.unstack(kept_, columns);
  for (std::size_t s = 0; s < kept_slacks_.size(); ++s)
    point.scalars[data_.slacks[s].scalar] = kept_slacks_[s];
  return point;
}

void BurerMonteiroBundle::complete(std::vector<double>& dual) {
  data_.map.lift_faces(context_.settings.tolerance / context_.form.units.slack_weight, dual);
}

}  // namespace bala
