#include "lib/methods/bala/loop.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "lib/linalg/vector.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// Differences in g below this share of its terms are rounding.
constexpr double kRoundingInValue = 1e-14;

/// A centre whose error was small by luck must not block every later step that is judged by its errors.
constexpr double kCenterErrorDecay = 1.1;

/// A guessed bound is active when w fills this share of it, and what is left to gain under it is this
/// small a share of the penalty that it levies.
constexpr double kActiveTraceShare = 0.99;
constexpr double kActiveGainShare = 0.02;

/// g(y) = -b'y + gamma max(0, -lambda_min(Z(y))), held in two parts because gamma can change.
struct DualValue {
  double linear = 0;
  double violation = 0;

  [[nodiscard]] double at(double trace_bound) const { return linear + trace_bound * violation; }
};

/// g_k(z) = -L(w, z), because w minimises L(., z) over the bundle.
double model_value(const Candidate& candidate) {
  return -candidate.cost - dot(candidate.dual, candidate.residual);
}

/// How well g is known: to within its rounding, and to within gamma times the oracle's resolution, if that is
/// more.
struct Doubt {
  double rounding = 0;
  double oracle = 0;
};

/// The paper's test. A predicted decrease that is within the doubt is met only by luck, so such a step also
/// passes if its errors are smaller than the centre's.
bool is_descent(const Step& step, double beta, const Doubt& doubt, double center_error) {
  if (step.predicted > doubt.rounding && step.actual >= beta * step.predicted) return true;
  return step.predicted <= doubt.oracle && step.error < center_error;
}

/// The bound to use when the bundle does not impose one: wide enough that w lies in Omega.
double bound_holding(const Candidate& candidate, const TraceBound& bound) {
  if (bound.origin == TraceOrigin::Guessed && candidate.trace > 0) return 2 * candidate.trace;
  return std::max(bound.value, candidate.trace);
}

double distance(const std::vector<double>& a, const std::vector<double>& b) {
  double squares = 0;
  for (std::size_t k = 0; k < a.size(); ++k) squares += (a[k] - b[k]) * (a[k] - b[k]);
  return std::sqrt(squares);
}

void raise_guess_if_active(Monitor& monitor, const Candidate& candidate, const Step& step, double violation) {
  TraceBound& bound = monitor.trace_bound;
  if (bound.origin != TraceOrigin::Guessed || candidate.trace < kActiveTraceShare * bound.value) return;
  if (step.predicted > kActiveGainShare * bound.value * violation) return;
  bound.value *= 2;
  monitor.note(fmt::format("the guessed trace bound is active: raised to {:.3g}", bound.value));
}

void report_bound_in_use(Monitor& monitor, const Candidate& candidate, Outcome outcome) {
  TraceBound& bound = monitor.trace_bound;
  if (bound.origin == TraceOrigin::Implied || outcome == Outcome::Exhausted) return;
  if (bound.origin == TraceOrigin::User && kActiveTraceShare * candidate.trace > bound.value) {
    monitor.note(
        fmt::format("the trace bound {:.6g} is too small for this point, whose trace is {:.6g}: raised",
                    bound.value, candidate.trace));
    bound.origin = TraceOrigin::Guessed;
  }
  if (bound.origin == TraceOrigin::Guessed) bound.value = bound_holding(candidate, bound);
}

Outcome iterate_bala(const Context& context, Bundle& bundle, PenaltyPolicy& policy,
                     std::vector<double> center) {
  Monitor& monitor = context.monitor;
  const std::vector<double>& b = context.form.b;
  center.resize(b.size());
  Subproblem subproblem{std::move(center), policy.first(), monitor.trace_bound.value,
                        [&monitor] { return monitor.must_stop(); }};
  DualValue at_center{-dot(b, subproblem.center), bundle.evaluate(subproblem.center)};
  double center_error = std::numeric_limits<double>::infinity();
  Candidate candidate;

  for (;;) {
    // (a) A pair of candidates (w, z).
    subproblem.center_value = at_center.at(subproblem.trace_bound);
    bundle.minimize(subproblem, candidate);
    if (!bundle.imposes_trace_bound()) subproblem.trace_bound = bound_holding(candidate, monitor.trace_bound);

    // (b) The descent test.
    const DualValue at_candidate{-dot(b, candidate.dual), bundle.evaluate(candidate.dual)};
    Progress record;
    record.rho = subproblem.penalty;
    record.trace_bound = subproblem.trace_bound;
    record.center_value = at_center.at(subproblem.trace_bound);
    record.candidate_value = at_candidate.at(subproblem.trace_bound);
    record.model_value = model_value(candidate);
    record.step_length = distance(candidate.dual, subproblem.center);

    Step step;
    monitor.estimate(candidate, at_candidate.violation, step);
    step.predicted = record.center_value - record.model_value;
    step.actual = record.center_value - record.candidate_value;
    const double rounding = kRoundingInValue * (std::abs(at_center.linear) + std::abs(candidate.cost));
    const Doubt doubt{rounding, std::max(rounding, subproblem.trace_bound * candidate.resolution)};
    step.descent = is_descent(step, context.settings.beta, doubt, center_error);
    if (step.descent) {
      subproblem.center = candidate.dual;
      at_center = at_candidate;
      center_error = step.error;
    } else if (step.predicted <= doubt.oracle) {
      center_error *= kCenterErrorDecay;
    }

    // (c) The next bundle.
    bundle.update(step);

    if (const auto outcome = monitor.observe(bundle, candidate, at_candidate.violation, step, record)) {
      if (!bundle.imposes_trace_bound()) report_bound_in_use(monitor, candidate, *outcome);
      return *outcome;
    }
    if (!context.settings.fixed_rho) subproblem.penalty = policy.next(subproblem.penalty, step, candidate);
    if (bundle.imposes_trace_bound()) raise_guess_if_active(monitor, candidate, step, at_center.violation);
    subproblem.trace_bound = monitor.trace_bound.value;
  }
}

}  // namespace

Outcome run_bala(const Context& context, Bundle& bundle, PenaltyPolicy& policy, std::vector<double> center) {
  Outcome outcome = Outcome::Stopped;
  try {
    const StopScope scope([&] { return context.monitor.must_stop(); });
    outcome = iterate_bala(context, bundle, policy, std::move(center));
  } catch (const Stopped&) {
    // The bundle still holds the point that it last kept.
  }
  const StopScope shield({});
  return context.monitor.finish(bundle, outcome);
}

}  // namespace bala
