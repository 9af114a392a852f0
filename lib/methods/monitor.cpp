#include "lib/methods/monitor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <new>
#include <utility>

#include "lib/linalg/vector.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// The paper's methods converge slowly or not at all on hard problems, so they stop where its experiments do.
constexpr long kPrintedIterations = 10000;

/// A Ritz value understates the violation, so the repair allows for this much more.
constexpr double kViolationMargin = 1.25;

/// A diverging iterate is first tried as a ray when the data's constant terms are this small beside it.
constexpr double kFirstRayQuality = 1e-3;

/// Estimates aim a little inside the tolerance, so that another checker's rounding does not put them outside.
constexpr double kTargetShare = 0.8;

/// A method's points are spoiled if their true error has not halved while the estimate fell to this share.
constexpr double kSpoiledShare = 1e-4;

/// A true error this small, with an estimate that is this share of it, is rounding that any method would
/// suffer.
constexpr double kRoundingErrors = 1e-8;
constexpr double kRoundedShare = 0.05;

bool is_rounding(double estimate, double error) {
  return error < kRoundingErrors && estimate < kRoundedShare * error;
}

double cost_norm(const StandardForm& form) {
  double squares = 0;
  for (const ScalarEntry& entry : form.scalar_entries) {
    if (entry.row != kConstant) break;
    squares += entry.value * entry.value;
  }
  for (const PsdBlock& block : form.blocks) {
    for (const BlockEntry& entry : block.entries) {
      if (entry.row != kConstant) break;
      squares += (entry.i == entry.j ? 1 : 2) * entry.value * entry.value;
    }
    for (const auto& [row, weight, factor] : block.factors)
      squares += row == kConstant ? std::pow(weight * dot(factor->values, factor->values), 2) : 0;
  }
  return std::sqrt(squares);
}

}  // namespace

Monitor::Monitor(const StandardForm& form, const Settings& settings, const Callbacks& callbacks,
                 Verification& verification, Clock::time_point started)
    : form_(form),
      settings_(settings),
      callbacks_(callbacks),
      verification_(verification),
      started_(started),
      target_(kTargetShare * settings.tolerance),
      cost_norm_(cost_norm(form)),
      b_norm_(norm(form.b)),
      next_checkpoint_(callbacks.checkpoint_seconds),
      ray_quality_(kFirstRayQuality) {}

double Monitor::seconds() const {
  return std::chrono::duration<double>(Clock::now() - started_).count();
}

void Monitor::note(const std::string& message) const {
  if (callbacks_.on_note) callbacks_.on_note(message);
}

void Monitor::go_on_from(const Monitor& earlier) {
  iterations_ = earlier.iterations_;
  descent_steps_ = earlier.descent_steps_;
  next_checkpoint_ = earlier.next_checkpoint_;
  origin_ = earlier.origin_;
}

long Monitor::iteration_limit() const {
  return settings_.max_iterations.value_or(settings_.as_printed() ? kPrintedIterations
                                                                  : std::numeric_limits<long>::max());
}

long Monitor::steps_left() const {
  return settings_.counts_batches ? std::numeric_limits<long>::max() : iteration_limit() - iterations_;
}

bool Monitor::must_stop() {
  if (stop_reason_) return true;
  if (callbacks_.interrupted && callbacks_.interrupted()) {
    stop_reason_ = Status::Interrupted;
  } else if (seconds() >= settings_.time_limit) {
    stop_reason_ = Status::TimeLimit;
  } else if (iterations_ >= iteration_limit()) {
    stop_reason_ = Status::IterationLimit;
  }
  return stop_reason_.has_value();
}

Estimates Monitor::estimate(const Candidate& candidate, double violation) const {
  Estimates errors;
  estimate_and_repair(candidate, violation, errors);
  return errors;
}

double Monitor::estimate_and_repair(const Candidate& candidate, double violation, Estimates& errors) const {
  const Units& units = form_.units;
  const double dual_value = dot(form_.b, candidate.dual);
  const double gap_weight = units.gap_weight(candidate.cost, dual_value);
  const double gap = candidate.gap.value_or(candidate.cost - dual_value);
  const double complementarity = gap + dot(candidate.dual, candidate.residual);
  errors.primal_error = weighted_norm(units.residual_weights, candidate.residual);
  errors.dual_error = units.slack_weight * violation;
  errors.gap_error = gap_weight * std::max({std::abs(gap), std::abs(complementarity), candidate.inner_gap});
  errors.error = std::max({errors.primal_error, errors.dual_error, errors.gap_error});
  if (!std::isfinite(errors.primal_error + errors.dual_error + errors.gap_error)) {
    errors.error = std::numeric_limits<double>::infinity();
    return 0;
  }
  if (trace_multipliers.empty() || errors.dual_error <= errors.gap_error) return 0;

  // Moving z by -t u lifts every eigenvalue of Z by t or more, and widens the gap by t times the bound.
  // Choose the t at which the two errors meet.
  const double widening = gap_weight * dot(form_.b, trace_multipliers);
  const double excess = kViolationMargin * errors.dual_error - gap_weight * std::max(gap, complementarity);
  const double shift = excess / (units.slack_weight + widening);
  const double repaired = std::max(std::abs(gap_weight * gap + shift * widening),
                                   std::abs(gap_weight * complementarity + shift * widening));
  if (repaired >= errors.dual_error) return 0;
  errors.error = std::max({errors.primal_error, repaired, gap_weight * candidate.inner_gap});
  return shift;
}

double Monitor::harmless_violation(double error, const Candidate& candidate) const {
  const double plain = error / form_.units.slack_weight;
  if (trace_multipliers.empty()) return plain;
  const double widening =
      form_.units.gap_weight(candidate.cost, candidate.cost) * dot(form_.b, trace_multipliers);
  return std::max(plain, (plain + error / widening) / kViolationMargin);
}

void Monitor::add_to_average(const Candidate& candidate, double violation) {
  const double share = 1 / static_cast<double>(++average_.count);
  Candidate& mean = average_.point;
  mean.residual.resize(candidate.residual.size());
  for (std::size_t k = 0; k < mean.residual.size(); ++k) {
    mean.residual[k] += share * (candidate.residual[k] - mean.residual[k]);
  }
  mean.cost += share * (candidate.cost - mean.cost);
  mean.dual = candidate.dual;
  average_.violation = violation;
}

void Monitor::report(const PrimalSource& source, const Candidate& candidate, const Estimates& errors,
                     Progress& progress) const {
  if (!callbacks_.on_progress) return;
  const Units& units = form_.units;
  progress.iteration = iterations_;
  progress.seconds = seconds();
  progress.route = source.name();
  progress.algorithm = source.algorithm();
  progress.primal_objective = units.objective(candidate.cost);
  progress.dual_objective = units.objective(dot(form_.b, candidate.dual));
  progress.primal_residual = errors.primal_error;
  progress.dual_residual = errors.dual_error;
  if (units.dual_layout) {
    std::swap(progress.primal_objective, progress.dual_objective);
    std::swap(progress.primal_residual, progress.dual_residual);
  }
  progress.gap = errors.gap_error;
  progress.rank = candidate.rank;
  progress.bundle_size = candidate.bundle_size;
  progress.inner_steps = candidate.inner_steps;
  progress.infeasibility = norm(candidate.residual);
  callbacks_.on_progress(progress);
}

void Monitor::count(const PrimalSource& source, const Candidate& candidate, bool is_descent) {
  iterations_ += settings_.counts_batches ? 1 : candidate.steps;
  descent_steps_ += is_descent ? 1 : 0;
  descents_in_turn_ += is_descent ? 1 : 0;
  last_trace_ = candidate.trace;
  origin_.route = source.name();
  // Until its first descent step, BALA's multipliers are centred where it found them.
  const bool is_unmoved = source.algorithm() == Algorithm::Bala && descents_in_turn_ == 0;
  origin_.algorithm = is_unmoved ? started_by_ : source.algorithm();
}

void Monitor::keep_if_best(PrimalSource& source, const Candidate& candidate, double violation, double rho) {
  Estimates errors;
  const double shift = estimate_and_repair(candidate, violation, errors);
  if (!(errors.error < best_.error) && source.remembers()) return;
  best_.pending = false;  // Should keep() throw, what the source holds is no longer whole.
  source.keep();
  best_.error = errors.error;
  best_.dual = candidate.dual;
  best_.dual_lows = candidate.dual_lows;
  if (shift != 0) add_scaled(-shift, trace_multipliers, best_.dual);
  best_.provenance = {source.name(), source.resume(best_.error <= target_), errors.error, origin_.algorithm};
  best_.provenance.resume.rho = std::isnan(rho) ? 0 : rho;
  best_.pending = true;
}

std::optional<Outcome> Monitor::observe(PrimalSource& source, const Candidate& candidate, double violation,
                                        Progress progress) {
  const bool is_descent = progress.descent.value_or(false);
  count(source, candidate, is_descent);
  is_spoiled_ = false;
  if (settings_.average && is_descent) add_to_average(candidate, violation);
  const bool averaged = average_.count > 0;
  if (averaged) {
    const Estimates mean = estimate(average_.point, average_.violation);
    progress.average_residual = mean.primal_error;
    progress.average_gap = mean.gap_error;
  }
  const Estimates errors = estimate(candidate, violation);
  report(source, candidate, errors, progress);
  stall_rule_.record(candidate.work, errors.error, candidate.measures);
  const bool is_last = candidate.exhausted || stall_rule_.is_over(source.stall_limits(), target_);

  keep_if_best(source, averaged ? average_.point : candidate, averaged ? average_.violation : violation,
               progress.rho);
  if (best_.pending && best_.error <= target_ && !must_stop() && submit_best(source)) return Outcome::Settled;
  if (must_stop()) return Outcome::Stopped;
  if (try_rays(source, candidate, violation, is_last)) return Outcome::Settled;
  if (is_last || is_spoiled_) return Outcome::Exhausted;
  if (callbacks_.on_checkpoint && best_.pending && seconds() >= next_checkpoint_) {
    verification_.checkpoint(best_.with(source.kept(), source), best_.provenance);
    next_checkpoint_ = seconds() + callbacks_.checkpoint_seconds;
  }
  return std::nullopt;
}

Iterate Monitor::Best::with(Point x, PrimalSource& source) const {
  Iterate iterate{std::move(x), dual, dual_lows};
  source.complete(iterate.y);
  return iterate;
}

bool Monitor::submit_best(PrimalSource& source) {
  const bool hurried = is_hurried();
  const double error =
      verification_.submit(best_.with(source.hand_over(), source), best_.provenance, hurried);
  best_.pending = false;
  if (error <= settings_.tolerance && !hurried) return true;
  least_error_ = std::min(least_error_, error);
  has_converged_ = has_converged_ || best_.error <= settings_.tolerance;
  const bool idle = !(error < 0.5 * alarm_.error);
  is_spoiled_ = verification_.rejects_form() ||
                (idle && (best_.error < kSpoiledShare * alarm_.estimate || is_rounding(best_.error, error)));
  if (!idle) alarm_ = {best_.error, error};
  if (best_.error <= target_) {  // A false alarm: ask more of the estimates before paying for another check.
    target_ = std::max(best_.error, 0.1 * target_) * std::clamp(settings_.tolerance / error, 0.3, 0.8);
    best_.error = std::max(best_.error, std::min(error, 10 * settings_.tolerance));
  }
  return false;
}

/// Moving z by -t u puts -A*z in the cone once t passes |C| and the violation, and costs t times the trace
/// bound. If b'z is then still positive, that is an exact ray, however far z was from one.
bool Monitor::try_repaired_ray(const Candidate& candidate, double violation) {
  if (trace_multipliers.empty()) return false;
  const double affordable = dot(form_.b, candidate.dual) / dot(form_.b, trace_multipliers);
  const double needed = cost_norm_ + kViolationMargin * violation;
  if (!(needed < repair_share_ * affordable)) return false;
  repair_share_ /= 2;
  Iterate ray{{}, candidate.dual};
  add_scaled(-(needed + affordable) / 2, trace_multipliers, ray.y);
  return verification_.submit_ray(ray, true);
}

bool Monitor::try_rays(PrimalSource& source, const Candidate& candidate, double violation, bool is_last) {
  if (try_repaired_ray(candidate, violation)) return true;
  // An iterate is nearly a ray when its objective dwarfs what the constant terms could account for.
  const double infinity = std::numeric_limits<double>::infinity();
  const double dual_value = dot(form_.b, candidate.dual);
  const double y_quality = dual_value > 0 ? (cost_norm_ + violation) * b_norm_ / dual_value : infinity;
  const double x_quality =
      candidate.cost < 0 ? (b_norm_ + norm(candidate.residual)) * cost_norm_ / -candidate.cost : infinity;
  const double quality = std::min(y_quality, x_quality);
  if (!(quality <= (is_last ? kFirstRayQuality : ray_quality_))) return false;
  ray_quality_ = std::min(ray_quality_, 0.1 * quality);

  if (y_quality <= x_quality) return verification_.submit_ray({{}, candidate.dual}, true);
  if (std::optional<Point> exact = source.exact_ray();
      exact && verification_.submit_ray({std::move(*exact), {}}, false))
    return true;
  if (best_.pending && submit_best(source)) return true;  // keep() is about to displace it.
  source.keep();
  return verification_.submit_ray({source.kept(), {}}, false);
}

bool Monitor::is_hopeless(bool exact) const {
  if (exact && has_converged_) return true;
  return is_spoiled_ && (least_error_ < kRoundingErrors || verification_.rejects_form());
}

void Monitor::begin_turn(double budget, Algorithm started_by) {
  stall_rule_ = StallRule(budget);
  started_by_ = started_by;
  descents_in_turn_ = 0;
}

Outcome Monitor::finish(PrimalSource& source, const std::function<std::optional<Outcome>()>& step) {
  std::optional<Outcome> outcome;
  try {
    const StopScope scope([this] { return must_stop(); });
    while (!outcome) outcome = step();
  } catch (const Stopped&) {
    outcome = Outcome::Stopped;
  }
  if (outcome != Outcome::Exhausted && !settings_.as_printed()) widen_trace_bound();
  return outcome != Outcome::Settled && best_.pending && submit_best(source) ? Outcome::Settled : *outcome;
}

Outcome Monitor::run(PrimalSource& source, const std::function<std::optional<Outcome>()>& step) {
  if (!announcement_.empty()) note(std::exchange(announcement_, {}));
  const StopScope shield({});  // A point is still owed after a stop.
  try {
    const Outcome outcome = finish(source, step);
    end_run();
    return outcome;
  } catch (const std::exception&) {
    // The next method must start with a clean record, even if handing over fails too.
    const Best best = std::move(best_);
    end_run();
    source.abandon();
    if (best.pending) set_aside_.emplace(best.with(source.hand_over(), source), best.provenance);
    throw;
  }
}

bool Monitor::salvage() {
  if (!set_aside_) return false;
  auto [iterate, provenance] = *std::exchange(set_aside_, std::nullopt);
  const bool hurried = is_hurried();
  try {
    const double error = verification_.submit(std::move(iterate), provenance, hurried);
    least_error_ = std::min(least_error_, error);
    return error <= settings_.tolerance && !hurried;
  } catch (const std::bad_alloc&) {
    return false;  // The next method's points may be narrower.
  }
}

/// Only the paper's methods impose the trace bound. The one that is reported must hold the others' points
/// too.
void Monitor::widen_trace_bound() {
  if (trace_bound.origin == TraceOrigin::User && kFilledTraceShare * last_trace_ > trace_bound.value) {
    note(fmt::format("the trace bound {:.6g} is too small for this point, whose trace is {:.6g}: raised",
                     trace_bound.value, last_trace_));
    trace_bound.origin = TraceOrigin::Guessed;
  }
  if (trace_bound.origin == TraceOrigin::Guessed && last_trace_ > 0) trace_bound.value = 2 * last_trace_;
}

void Monitor::end_run() {
  best_ = {};
  target_ = kTargetShare * settings_.tolerance;
  ray_quality_ = kFirstRayQuality;
  repair_share_ = 1;
  is_spoiled_ = is_spoiled_ || is_rounding(alarm_.estimate, alarm_.error);
  alarm_ = {};
}

}  // namespace bala
