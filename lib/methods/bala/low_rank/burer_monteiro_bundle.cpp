#include "lib/methods/bala/low_rank/burer_monteiro_bundle.hpp"

#include <algorithm>
#include <numeric>

#include "lib/linalg/dense/columns.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/methods/factor_limits.hpp"

namespace bala {
namespace {

/// A subproblem gets this many steps at first, since moving the centre early and often is quickest on an
/// easy problem. On a hard one it comes to get this share of all the steps so far, up to a limit.
constexpr double kFirstSteps = 20;
constexpr double kStepShare = 0.1;
constexpr double kMostSteps = 1000;

/// What an iteration costs beside its steps, the oracle included.
constexpr long kStepsPerIteration = 10;

/// The run has stalled after this many iterations without progress, or five times as many while it has spent
/// under this share of its budget.
constexpr long kIdleIterations = 24;
constexpr double kSlightBudgetShare = 0.1;

/// A factor is narrow while its rank is under this share of the blocks' order.
constexpr double kNarrowShare = 0.1;

/// After a null step, the same subproblem is solved to this share of what was asked before.
constexpr double kTightening = 0.3;

/// The oracle resolves violations down to this share of the other errors.
constexpr double kResolvedShare = 0.1;
/// Its budget of products, if the subproblem took few steps. A point that is about to be verified gets more,
/// since a proof costs far more than that.
constexpr double kLeastProducts = 8;
constexpr double kFinalProducts = 64;

/// At most this many probes linger after the factor has stopped taking their vectors.
constexpr int kLingeringProbes = 64;

/// A vector joins R if its eigenvalue is at least this share of the lowest, or its square after a null step.
constexpr double kJoiningShare = 0.3;

/// Squared lengths under this share of the largest are rounding.
constexpr double kRoundingColumn = 1e-14;

/// A penalty that leaves z at the centre, and yet shows how stiff the constraints are.
constexpr double kFaintPenalty = 1e-100;

/// The mean limit that priced slacks put on their multipliers, or else 1.
double typical_multiplier(const StackedData& data) {
  double sum = 0;
  for (const StackedData::Slack& slack : data.slacks) sum += std::abs(slack.limit);
  return sum > 0 ? sum / static_cast<double>(data.slacks.size()) : 1;
}

}  // namespace

BurerMonteiroBundle::BurerMonteiroBundle(const Context& context, const StackedData& data)
    : context_(context),
      data_(data),
      lagrangian_(data),
      metric_(lagrangian_),
      descent_(lagrangian_, metric_),
      oracle_(data.map) {
  if (!context.start.x.matrices.empty()) {
    lagrangian_.factor = data_.stack(context.start.x);
    settle_columns();
  }
  if (rank() == 0) start_cold();
  if (context.settings.fixed_rho) metric_.equalize_weights();

  std::vector<double> center = context.start.y;
  center.resize(data.rows());
  for (const RankOneTerm& face : data.map.faces) center[face.row] = 0;
  lagrangian_.reset(center, kFaintPenalty, metric_.weights());
  metric_.update_diagonal();
  // Where the cost lies on the slacks alone, or there is none, Z is as faint as the penalty.
  const double size =
      metric_.slack_scale > std::sqrt(kFaintPenalty) ? metric_.slack_scale : typical_multiplier(data);
  natural_penalty_ =
      metric_.stiffness > 0 ? kFaintPenalty / metric_.stiffness * size / metric_.slack_scale : 1;
  oracle_goal_ = {kLanes, kResolvedShare * metric_.slack_scale, static_cast<long>(kLeastProducts)};
}

StallRule::Limits BurerMonteiroBundle::stall_limits() const {
  const StallRule& rule = context_.monitor.stall_rule();
  const long idle = (rule.forecast().spent() < kSlightBudgetShare * rule.budget() ? 5 : 1) * kIdleIterations;
  const double order = data_.order - data_.offsets.front();
  // Errors rest while the factor chooses among nearly optimal points, so a narrow one gets its whole budget.
  return {idle, rank() < kNarrowShare * order ? HUGE_VAL : 0};
}

void BurerMonteiroBundle::start_cold() {
  Rows& factor = lagrangian_.factor;
  factor.reshape(data_.order, kLanes);
  Noise().fill(factor.values);
  const double wanted = norm(data_.form.b);
  const double image = lagrangian_.image_norm();
  const double scale = wanted > 0 && image > 0 ? wanted / image : 1 / inner_product(factor, factor);
  combine(std::sqrt(scale), factor, 0, factor, factor);
  settle_columns();
}

void BurerMonteiroBundle::settle_columns() {
  data_.map.project(lagrangian_.factor);
  squares_ = rotate_to_axes(lagrangian_.factor, kRoundingColumn);
}

/// Without a column r, L_rho changes by -r'Z r and by half the column's stiffness.
Rows BurerMonteiroBundle::without_spare_columns() {
  metric_.update_diagonal();
  const std::vector<double> slopes = column_dots(lagrangian_.factor, lagrangian_.gradient());
  std::vector<double> scales(rank(), 1);
  for (int c = 1; c < rank(); ++c) {
    if (slopes[c] > metric_.column_stiffness[c] / 2) scales[c] = 0;
  }
  Rows narrower = lagrangian_.factor;
  scale_columns(scales, narrower);
  return narrower;
}

void BurerMonteiroBundle::move_along_segment(const Subproblem& subproblem) {
  const bool is_violated = !lowest_.values.empty() && lowest_.values.front() < 0;
  Rows vertex = join_columns(lowest_.vectors, is_violated ? 1 : 0, {}, 0);
  combine(std::sqrt(subproblem.trace_bound), vertex, 0, vertex, vertex);
  const double share = lagrangian_.best_share_of(vertex).length;
  if (!(share > 0)) return;
  Rows& factor = lagrangian_.factor;
  combine(std::sqrt(1 - share), factor, 0, factor, factor);
  combine(std::sqrt(share), vertex, 0, vertex, vertex);
  factor = join_columns(factor, rank(), vertex, 1);
  settle_columns();
  lagrangian_.reset(subproblem.center, subproblem.penalty, metric_.weights());
}

/// Minimises L_rho over w + t V S V', where S weighs each vector by its eigenvalue.
void BurerMonteiroBundle::add_oracle_vectors() {
  const std::vector<double>& values = lowest_.values;
  const double harmless = std::max(
      kBeyondRange * in_range_, kResolvedShare * context_.monitor.target() / data_.form.units.slack_weight);
  const double scale = squares_.empty() ? 1 : squares_.front();
  std::vector<double> lengths;
  for (const double value : values) {
    if (value >
        std::min((was_descent_ ? kJoiningShare : kJoiningShare * kJoiningShare) * values.front(), -harmless))
      break;
    lengths.push_back(std::sqrt(scale * value / values.front()));
  }
  added_ = static_cast<int>(lengths.size());
  if (added_ == 0) return;
  scale_columns(lengths, lowest_.vectors);
  lagrangian_.factor = join_columns(lagrangian_.factor, rank(), {}, added_);
  lagrangian_.descend(join_columns({}, rank(), lowest_.vectors, added_), 0);
}

void BurerMonteiroBundle::take_bundle_step(const Subproblem& subproblem) {
  if (was_descent_) lagrangian_.factor = without_spare_columns();
  if (was_descent_ && iterations_ >= next_weights_ && !context_.settings.fixed_rho) {
    metric_.update_weights();
    next_weights_ = iterations_ * 3 / 2 + 1;
  }
  lagrangian_.reset(subproblem.center, subproblem.penalty, metric_.weights());
  if (!was_descent_) {
    move_along_segment(subproblem);
    // L_rho may now only fall, and it is lower at the far end of a segment whose best point lies nearer that.
    if (Rows narrower = without_spare_columns(); lagrangian_.best_share_of(narrower).length > 0.5) {
      lagrangian_.factor = std::move(narrower);
      lagrangian_.reset(subproblem.center, subproblem.penalty, metric_.weights());
    }
  }
  add_oracle_vectors();
  settle_columns();
  lagrangian_.update_gradient();
}

void BurerMonteiroBundle::minimize(const Subproblem& subproblem, Candidate& candidate) {
  if (iterations_++ == 0) {
    lagrangian_.reset(subproblem.center, subproblem.penalty, metric_.weights());
  } else {
    take_bundle_step(subproblem);
  }
  candidate.bundle_size = rank();
  goal_.steps = static_cast<long>(
      std::clamp<double>(kStepShare * static_cast<double>(total_steps_), kFirstSteps, kMostSteps));
  report_ = descent_.run(goal_, subproblem.must_stop);
  total_steps_ += report_.steps;
  settle_columns();
  lagrangian_.update_gradient();
  describe(candidate);

  // Neither the oracle nor the next steps need to see what is small beside the other errors.
  const double target = context_.monitor.target();
  const double error = context_.monitor.estimate(candidate, 0).error;
  const double level = std::max(0.3 * target, kResolvedShare * error);
  candidate.resolution = context_.monitor.harmless_violation(level, candidate);
  goal_.gap = level / data_.form.units.gap_weight(candidate.cost, candidate.cost);
  // A point that the verifier has refused has lowered the target.
  const double doubt = context_.settings.tolerance / target;
  const double least_products =
      error > target ? kLeastProducts : kFinalProducts * std::min(doubt, kMostSteps);
  // The probes dwindle slowly, since those near zero are the likeliest to turn negative again.
  const int probes = std::max(std::clamp(2 * added_, 1, lagrangian_.factor.width / 2),
                              std::min(oracle_goal_.probes, kLingeringProbes) * 3 / 4 - kLanes + 1);
  oracle_goal_ = {padded_width(probes), candidate.resolution,
                  std::max(static_cast<long>(least_products), report_.steps * 3 / 4), candidate.work / 2};
  oracle_goal_.threads = descent_.threads();
}

void BurerMonteiroBundle::describe(Candidate& candidate) {
  candidate.dual = lagrangian_.dual();
  candidate.residual = lagrangian_.residual();
  // <C, X> = <Z(z), X> + z'A X, and a slack is positive only where its own part of Z is zero.
  candidate.cost = inner_product(lagrangian_.factor, lagrangian_.gradient()) +
                   dot(candidate.dual, data_.form.b) - dot(candidate.dual, candidate.residual);
  const std::vector<double> slacks = lagrangian_.slack_values();
  candidate.trace = std::reduce(squares_.begin(), squares_.end()) + std::reduce(slacks.begin(), slacks.end());
  candidate.rank = static_cast<int>(
      std::ranges::count_if(squares_, [&](double square) { return square > kRankShare * squares_.front(); }));
  candidate.inner_steps = report_.steps;
  candidate.work = static_cast<double>(report_.steps + kStepsPerIteration) * lagrangian_.step_seconds();
  candidate.exhausted = !std::isfinite(candidate.cost);
}

double BurerMonteiroBundle::evaluate(const std::vector<double>& /*dual*/) {
  Rows range = lagrangian_.factor;
  std::vector<double> scales;
  for (const double square : squares_) scales.push_back(1 / std::sqrt(square));
  scale_columns(scales, range);
  const std::vector<double> slopes = column_dots(lagrangian_.factor, lagrangian_.gradient());
  in_range_ = 0;
  for (int c = 0; c < rank(); ++c) in_range_ = std::max(in_range_, -slopes[c] / squares_[c]);
  lowest_ = oracle_.search(lagrangian_.slack(), metric_.lightness, range, rank(), oracle_goal_);
  return lowest_.values.empty() ? 0 : std::max(0.0, -lowest_.values.front());
}

double BurerMonteiroBundle::violation_at_center(const Subproblem& /*subproblem*/) {
  return lowest_.values.empty() ? 0 : -lagrangian_.slack_at_center(join_columns(lowest_.vectors, 1, {}, 0));
}

void BurerMonteiroBundle::update(const Step& step) {
  was_descent_ = step.descent;
  goal_.tightness = step.descent ? 1 : goal_.tightness * kTightening;
}

void BurerMonteiroBundle::keep() {
  kept_ = lagrangian_.factor;
  kept_rank_ = rank();
  kept_dual_ = lagrangian_.dual();
  kept_slacks_ = lagrangian_.slack_values();
}

Point BurerMonteiroBundle::kept() const {
  Point point = data_.unstack(kept_, kept_rank_);
  for (std::size_t s = 0; s < kept_slacks_.size(); ++s)
    point.scalars[data_.slacks[s].scalar] = kept_slacks_[s];
  return point;
}

void BurerMonteiroBundle::complete(std::vector<double>& dual) {
  data_.map.lift_faces(context_.settings.tolerance / context_.form.units.slack_weight, dual);
}

}  // namespace bala
