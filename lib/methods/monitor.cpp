#include "lib/methods/monitor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lib/linalg/vector.hpp"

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
  }
  return std::sqrt(squares);
}

}  // namespace

Monitor::Monitor(const StandardForm& form, const Settings& settings, const Callbacks& callbacks,
                 Referee& referee, Clock::time_point started)
    : form_(form),
      settings_(settings),
      callbacks_(callbacks),
      referee_(referee),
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
}

bool Monitor::must_stop() {
  if (stop_reason_) return true;
  const long limit = settings_.max_iterations.value_or(settings_.as_printed() ? kPrintedIterations : -1);
  if (callbacks_.interrupted && callbacks_.interrupted()) {
    stop_reason_ = Status::Interrupted;
  } else if (seconds() >= settings_.time_limit) {
    stop_reason_ = Status::TimeLimit;
  } else if (limit >= 0 && iterations_ >= limit) {
    stop_reason_ = Status::IterationLimit;
  }
  return stop_reason_.has_value();
}

void Monitor::estimate(const Candidate& candidate, double violation, Step& step) const {
  estimate_and_repair(candidate, violation, step);
}

double Monitor::estimate_and_repair(const Candidate& candidate, double violation, Step& step) const {
  const Units& units = form_.units;
  const double dual_value = dot(form_.b, candidate.dual);
  const double gap_weight = units.gap_weight(candidate.cost, dual_value);
  const double gap = candidate.cost - dual_value;
  const double complementarity = gap + dot(candidate.dual, candidate.residual);
  step.primal_error = weighted_norm(units.residual_weights, candidate.residual);
  step.dual_error = units.slack_weight * violation;
  step.gap_error = gap_weight * std::max({std::abs(gap), std::abs(complementarity), candidate.inner_gap});
  step.error = std::max({step.primal_error, step.dual_error, step.gap_error});
  if (!std::isfinite(step.primal_error + step.dual_error + step.gap_error)) {
    step.error = std::numeric_limits<double>::infinity();
    return 0;
  }
  if (trace_multipliers.empty() || step.dual_error <= step.gap_error) return 0;

  // Moving z by -t u lifts every eigenvalue of Z by t or more, and widens the gap by t times the bound.
  // Choose the t at which the two errors meet.
  const double widening = gap_weight * dot(form_.b, trace_multipliers);
  const double excess = kViolationMargin * step.dual_error - gap_weight * std::max(gap, complementarity);
  const double shift = excess / (units.slack_weight + widening);
  const double repaired = std::max(std::abs(gap_weight * gap + shift * widening),
                                   std::abs(gap_weight * complementarity + shift * widening));
  if (repaired >= step.dual_error) return 0;
  step.error = std::max({step.primal_error, repaired, gap_weight * candidate.inner_gap});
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

void Monitor::report(std::string_view route, const Candidate& candidate, const Step& step,
                     Progress& progress) const {
  if (!callbacks_.on_progress) return;
  const Units& units = form_.units;
  progress.iteration = iterations_;
  progress.seconds = seconds();
  progress.route = route;
  progress.descent = step.descent;
  progress.primal_objective = units.objective(candidate.cost);
  progress.dual_objective = units.objective(dot(form_.b, candidate.dual));
  progress.primal_residual = step.primal_error;
  progress.dual_residual = step.dual_error;
  if (units.dual_layout) {
    std::swap(progress.primal_objective, progress.dual_objective);
    std::swap(progress.primal_residual, progress.dual_residual);
  }
  progress.gap = step.gap_error;
  progress.rank = candidate.rank;
  progress.bundle_size = candidate.bundle_size;
  progress.inner_steps = candidate.inner_steps;
  progress.infeasibility = norm(candidate.residual);
  callbacks_.on_progress(progress);
}

std::optional<Outcome> Monitor::observe(PrimalSource& source, const Candidate& candidate, double violation,
                                        const Step& step, Progress progress) {
  ++iterations_;
  is_spoiled_ = false;
  descent_steps_ += step.descent ? 1 : 0;
  if (settings_.average && step.descent) add_to_average(candidate, violation);

  const bool averaged = average_.count > 0;
  const Candidate& point = averaged ? average_.point : candidate;
  Step errors;
  const double shift = estimate_and_repair(point, averaged ? average_.violation : violation, errors);
  if (averaged) {
    progress.average_residual = errors.primal_error;
    progress.average_gap = errors.gap_error;
  }
  report(source.name(), candidate, step, progress);

  if (errors.error < best_.error || !source.remembers()) {
    source.keep();
    best_.error = errors.error;
    best_.dual = point.dual;
    if (shift != 0) add_scaled(-shift, trace_multipliers, best_.dual);
    best_.provenance = {source.name(), source.resume(best_.error <= target_), errors.error};
    best_.provenance.resume.rho = progress.rho;
    best_.pending = true;
    if (best_.error <= target_ && !must_stop() && submit_best(source)) return Outcome::Settled;
  }
  if (must_stop()) return Outcome::Stopped;
  if (try_rays(source, candidate, violation)) return Outcome::Settled;
  if (candidate.exhausted || is_spoiled_) return Outcome::Exhausted;
  if (callbacks_.on_checkpoint && best_.pending && seconds() >= next_checkpoint_) {
    referee_.checkpoint(with_best_dual(source.kept(), source), best_.provenance);
    next_checkpoint_ = seconds() + callbacks_.checkpoint_seconds;
  }
  return std::nullopt;
}

Iterate Monitor::with_best_dual(Point x, PrimalSource& source) const {
  Iterate iterate{std::move(x), best_.dual};
  source.complete(iterate.y);
  return iterate;
}

bool Monitor::submit_best(PrimalSource& source) {
  best_.pending = false;
  const bool hurried = is_hurried();
  const double error = referee_.submit(with_best_dual(source.hand_over(), source), best_.provenance, hurried);
  if (error <= settings_.tolerance && !hurried) return true;
  least_error_ = std::min(least_error_, error);
  has_converged_ = has_converged_ || best_.error <= settings_.tolerance;
  const bool idle = !(error < 0.5 * alarm_.error);
  is_spoiled_ = referee_.rejects_form() ||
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
  return referee_.submit_ray(ray, true);
}

bool Monitor::try_rays(PrimalSource& source, const Candidate& candidate, double violation) {
  if (try_repaired_ray(candidate, violation)) return true;
  // An iterate is nearly a ray when its objective dwarfs what the constant terms could account for.
  const double infinity = std::numeric_limits<double>::infinity();
  const double dual_value = dot(form_.b, candidate.dual);
  const double y_quality = dual_value > 0 ? (cost_norm_ + violation) * b_norm_ / dual_value : infinity;
  const double x_quality =
      candidate.cost < 0 ? (b_norm_ + norm(candidate.residual)) * cost_norm_ / -candidate.cost : infinity;
  const double quality = std::min(y_quality, x_quality);
  if (!(quality <= (candidate.exhausted ? kFirstRayQuality : ray_quality_))) return false;
  ray_quality_ = std::min(ray_quality_, 0.1 * quality);

  if (y_quality <= x_quality) return referee_.submit_ray({{}, candidate.dual}, true);
  if (std::optional<Point> exact = source.exact_ray();
      exact && referee_.submit_ray({std::move(*exact), {}}, false))
    return true;
  if (best_.pending && submit_best(source)) return true;  // keep() is about to displace it.
  source.keep();
  return referee_.submit_ray({source.kept(), {}}, false);
}

bool Monitor::is_hopeless(bool exact) const {
  if (exact && has_converged_) return true;
  return is_spoiled_ && (least_error_ < kRoundingErrors || referee_.rejects_form());
}

Outcome Monitor::finish(PrimalSource& source, Outcome outcome) {
  if (outcome != Outcome::Settled && best_.pending && submit_best(source)) outcome = Outcome::Settled;
  best_ = {};
  target_ = kTargetShare * settings_.tolerance;
  ray_quality_ = kFirstRayQuality;
  repair_share_ = 1;
  is_spoiled_ = is_spoiled_ || is_rounding(alarm_.estimate, alarm_.error);
  alarm_ = {};
  return outcome;
}

}  // namespace bala
