#include "lib/methods/admm/projection_run.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lib/platform/chunks.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// By so many steps the multipliers are roughly right, and spare a factor most of its search for them.
constexpr long kStepsBeforeYielding = 50;

/// X is nearly of low rank if (tr X / |X|)^2 is under this share of its order. That hardly counts
/// the many small eigenvalues, which ADMM is slow to remove.
constexpr double kLowRankShare = 0.02;

/// While each batch leaves under this share of that rank, the penalty is raised until the primal residual is
/// this many times the dual one. X then sheds its small eigenvalues sooner.
constexpr double kNarrowingFall = 0.95;
constexpr double kNarrowingLean = 4;

/// ADMM copes with many inequalities better than the methods for a low rank do. So their scalars count
/// towards the rank, unless its error is still above this.
constexpr double kLostError = 0.1;

/// ADMM's rate means little before this many steps.
constexpr long kStepsBeforeNewton = 800;

/// The share of the tolerance that finite multipliers for a face may use up. They grow by at most the factor
/// at a time, since the face may not be to blame, and large ones cost single precision.
constexpr double kFaceErrorShare = 0.3;
constexpr double kMostGrowth = 100;

/// Newton's method gets a turn if ADMM would need this many times as long again. If it fails, the next comes
/// once ADMM's time has grown by the second factor.
constexpr double kDistantEnd = 2;
constexpr double kPauseAfterTurn = 4;

/// Its errors often rest for long before they fall. So a turn lasts at least this share of the time that ADMM
/// would still need, within these multiples of the time that ADMM has had.
constexpr double kTurnShare = 0.1;
constexpr double kShortestTurn = 0.5;
constexpr double kLongestTurn = 4;

/// After so many steps, the run has stalled if it has made no progress in this last share of its reports.
constexpr long kStepsBeforeStall = 5000;
constexpr double kStalledShare = 0.8;

/// Sets scales at which X and Z are about as large as each other, and returns the start in them.
SplitPoint starting_point(ScaledProblem& problem, const Iterate& start) {
  SplitPoint point(problem);
  if (!start.y.empty()) point.y = start.y;
  problem.layout.flatten(start.x, point.x);
  problem.slack(point.y, point.slack);
  double x_size = norm(point.x);
  const bool is_warm = x_size > 0 || !start.y.empty();
  if (x_size == 0) {  // That of the shortest solution of A X = b.
    std::vector<double> solved = problem.b;
    problem.solve(solved);
    x_size = std::sqrt(dot(solved, problem.b));
  }
  const double z_size = norm(point.slack);
  const double scale = x_size > 0 && z_size > 0 ? std::sqrt(x_size / z_size) : 1;
  problem.multiply_scales(scale);
  if (!is_warm) return point;
  for (std::size_t k = 0; k < point.w.size(); ++k) point.w[k] = point.x[k] / scale - scale * point.slack[k];
  problem.project(point.w, point.x, {});
  return point;
}

}  // namespace

ProjectionRun::ProjectionRun(const Context& context)
    : context_(context), problem_(context.form), admm_(problem_), flat_(problem_.layout.size) {
  admm_.restart(starting_point(problem_, context.start));
  if (context.resume.route == RouteKind::LowRank)
    error_to_beat_ = std::min(1.0, context.monitor.least_error());
  if (error_to_beat_ < 1) context.monitor.stall_rule().record(0, error_to_beat_);
}

/// Where X has no interior the multipliers have no limit, and the errors fall only as fast as those grow. So
/// they are moved in leaps, toward where the errors will be small enough.
bool ProjectionRun::push_to_face() {
  const Estimates errors = context_.monitor.estimate(candidate_, 0);
  // What finite multipliers cost shows in the gap.
  if (errors.gap_error < std::max(context_.monitor.target(), errors.primal_error)) return false;
  if (!context_.find_exposing_multipliers) return false;
  const std::vector<double>& exposing = context_.find_exposing_multipliers();
  const double growth = std::min(errors.error / (kFaceErrorShare * context_.monitor.target()), kMostGrowth);
  if (exposing.empty() || !admm_.push(exposing, growth)) return false;
  by_admm_ = {};
  next_turn_ = 0;
  context_.monitor.note("X has no interior: moving the multipliers far out, to hold it on its face");
  return true;
}

void ProjectionRun::choose_method() {
  const double target = context_.monitor.target();
  const Forecast& admm = by_admm_.error;
  const double remaining = by_admm_.remaining(target);
  const double turn =
      std::clamp(kTurnShare * remaining, kShortestTurn * admm.spent(), kLongestTurn * admm.spent());
  if (!newton_) {
    if (admm_.steps() < kStepsBeforeNewton || admm.spent() < next_turn_) return;
    if (remaining < kDistantEnd * admm.spent() || push_to_face()) return;
    by_newton_ = {};
    by_newton_.error.record(0, admm.best());
    newton_.emplace(problem_, admm_.point());
    context_.monitor.note("going on with Newton steps");
  } else if (const bool is_lost = !std::isfinite(candidate_.cost);
             is_lost || (by_newton_.error.spent() > turn &&
                         by_newton_.rate() <= std::log(admm.best() / target) / remaining)) {
    if (!is_lost && by_newton_.error.best() < admm.best()) admm_.restart(newton_->point());
    next_turn_ = kPauseAfterTurn * admm.spent();
    newton_.reset();
    context_.monitor.note("going back to ADMM");
  }
}

StallRule::Limits ProjectionRun::stall_limits() const {
  if (admm_.steps() < kStepsBeforeStall) return {};
  return {std::lround(kStalledShare * static_cast<double>(reports_))};
}

void ProjectionRun::advance() {
  if (newton_) {
    candidate_.steps = 1;
    candidate_.inner_steps = newton_->step();
    candidate_.residual = newton_->residual();
    candidate_.dual = point().y;
  } else {
    candidate_.residual.resize(problem_.b.size());
    candidate_.steps = admm_.run_batch(context_.monitor.steps_left(), is_narrowing_ ? kNarrowingLean : 1,
                                       candidate_.residual, candidate_.dual);
    candidate_.inner_steps.reset();
  }
  candidate_.cost = problem_.cost(point().x);
  candidate_.trace = problem_.trace(point().x);
  candidate_.rank = problem_.cone.rank();
  candidate_.exhausted = !newton_ && admm_.is_at_rounding();
}

double ProjectionRun::rank_share() const {
  const std::span<const double> scales = problem_.scales(), x = point().x;
  double order = 0;
  double block_trace = 0;
  for (const auto& block : problem_.layout.blocks) {
    order += block.order;
    for (int i = 0; i < block.order; ++i) block_trace += scales[block.place(i, i)] * x[block.place(i, i)];
  }
  const bool is_lost = by_admm_.error.best() > kLostError;
  const int first = is_lost ? problem_.layout.scalars : 0;
  const double size = weighted_norm(scales.subspan(first), x.subspan(first));
  return std::pow((is_lost ? block_trace : candidate_.trace) / size, 2) / order;
}

bool ProjectionRun::has_low_rank() const {
  return rank_share_ < kLowRankShare;
}

void ProjectionRun::watch_rank() {
  const double before = std::exchange(rank_share_, rank_share());
  is_narrowing_ = rank_share_ < kNarrowingFall * before;
}

bool ProjectionRun::should_yield() const {
  return context_.yields_at_low_rank && admm_.steps() >= kStepsBeforeYielding &&
         by_admm_.remaining(context_.monitor.target()) > by_admm_.error.spent() && has_low_rank();
}

double ProjectionRun::bound_violation() {
  const std::vector<double>& scales = problem_.scales();
  const SplitPoint& current = point();
  problem_.slack(candidate_.dual, flat_);
  for_each_entry(flat_.size(), [&](std::size_t k) { flat_[k] = (flat_[k] - current.z(k)) / scales[k]; });
  return norm(flat_);
}

double ProjectionRun::exact_violation() {
  const std::vector<double>& scales = problem_.scales();
  const SplitPoint& current = point();
  for_each_entry(flat_.size(), [&](std::size_t k) { flat_[k] += current.z(k) / scales[k]; });
  problem_.seconds += problem_.cone.projection_seconds({});
  return problem_.cone.violation(flat_);
}

std::optional<Outcome> ProjectionRun::step() {
  Monitor& monitor = context_.monitor;
  choose_method();
  advance();
  const Estimates others = monitor.estimate(candidate_, 0);
  const double bound = bound_violation();
  const double dual_error = context_.form.units.slack_weight * bound;
  // The exact violation costs a projection, so it is found only if it could end the solve.
  const bool is_decisive = others.error <= monitor.target() && dual_error > monitor.target();
  const double violation = is_decisive ? exact_violation() : bound;

  ++reports_;
  candidate_.work = problem_.seconds - monitor.stall_rule().forecast().spent();
  History& history = newton_ ? by_newton_ : by_admm_;
  history.error.record(candidate_.work, std::max(others.error, dual_error));
  history.primal_residual.record(candidate_.work, others.primal_error);
  history.dual_residual.record(candidate_.work, dual_error);
  if (context_.yields_at_low_rank) watch_rank();
  candidate_.exhausted = candidate_.exhausted || should_yield();
  return monitor.observe(*this, candidate_, violation);
}

void ProjectionRun::keep() {
  // A large block is factored at once, since after a stop that would take too long.
  const auto is_large = [](const auto& block) { return block.order > kInterruptibleOrder; };
  if (std::ranges::any_of(problem_.layout.blocks, is_large)) {
    kept_x_ = to_point(point().w, problem_.scales());
  } else {
    kept_w_ = point().w;
    kept_scales_ = problem_.scales();
  }
  kept_y_ = point().y;
}

Point ProjectionRun::kept() const {
  return kept_w_.empty() ? kept_x_ : to_point(kept_w_, kept_scales_);
}

/// The next method may want the same factor as the verifier.
Point ProjectionRun::hand_over() {
  kept_x_ = kept();
  kept_w_.clear();
  return kept_x_;
}

Point ProjectionRun::to_point(const std::vector<double>& w, const std::vector<double>& scales) const {
  Point x = ConeProjector(problem_.layout).factor(w);
  for (std::size_t k = 0; k < x.scalars.size(); ++k) x.scalars[k] *= scales[k];
  for (std::size_t k = 0; k < x.matrices.size(); ++k) {
    SymmetricMatrix& factor = x.matrices[k];
    for (int i = 0; i < factor.order; ++i) {
      const double scale = std::sqrt(scales[problem_.layout.blocks[k].place(i, i)]);
      for (int j = 0; j < factor.columns; ++j) factor.row(i)[j] *= scale;
    }
  }
  return x;
}

}  // namespace bala
