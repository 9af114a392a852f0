#include "lib/methods/bala/loop.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// A centre whose error was small by luck must not block every later step that is judged by its errors.
constexpr double kCenterErrorDecay = 1.1;

/// A guessed bound that w fills is active once what is left to gain under it is this small a share of the
/// penalty that it levies.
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
  if (bound.origin != TraceOrigin::Guessed || candidate.trace < kFilledTraceShare * bound.value) return;
  if (step.predicted > kActiveGainShare * bound.value * violation) return;
  bound.value *= 2;
  monitor.note(fmt::format("the guessed trace bound is active: raised to {:.3g}", bound.value));
}

/// What the loop carries from one iteration to the next.
class BalaRun {
 public:
  BalaRun(const Context& context, Bundle& bundle, PenaltyPolicy& policy, std::vector<double> center)
      : context_(context),
        monitor_(context.monitor),
        bundle_(bundle),
        policy_(policy),
        subproblem_{std::move(center), policy.first(), monitor_.trace_bound.value,
                    [this] { return monitor_.must_stop(); }} {
    subproblem_.center.resize(context.form.b.size());
  }

  std::optional<Outcome> iterate() {
    if (!at_center_) at_center_ = evaluate(subproblem_.center);

    // (a) A pair of candidates (w, z).
    subproblem_.center_value = at_center_->at(subproblem_.trace_bound);
    bundle_.minimize(subproblem_, candidate_);
    if (!bundle_.imposes_trace_bound())
      subproblem_.trace_bound = bound_holding(candidate_, monitor_.trace_bound);

    // (b) The descent test.
    const DualValue at_candidate = evaluate(candidate_.dual);
    revise_center(at_candidate);
    Progress record = terms_of_test(*at_center_, at_candidate);
    const Step step = test_descent(*at_center_, at_candidate, record);
    record.descent = step.descent;
    if (step.descent) {
      subproblem_.center = candidate_.dual;
      at_center_ = at_candidate;
    }

    // (c) The next bundle.
    bundle_.update(step);
    if (const auto outcome = monitor_.observe(bundle_, candidate_, at_candidate.violation, record))
      return outcome;
    if (!context_.settings.fixed_rho)
      subproblem_.penalty = policy_.next(subproblem_.penalty, step, candidate_);
    if (bundle_.imposes_trace_bound())
      raise_guess_if_active(monitor_, candidate_, step, at_center_->violation);
    subproblem_.trace_bound = monitor_.trace_bound.value;
    return std::nullopt;
  }

 private:
  DualValue evaluate(const std::vector<double>& dual) {
    return {-dot(context_.form.b, dual), bundle_.evaluate(dual)};
  }

  /// Only a violation beyond the centre's own is a reason to look.
  void revise_center(const DualValue& at_candidate) {
    if (at_candidate.violation <= at_center_->violation) return;
    const double violation = bundle_.violation_at_center(subproblem_);
    if (!(violation > at_center_->violation)) return;
    at_center_->violation = violation;
    center_error_ = std::max(center_error_, context_.form.units.slack_weight * violation);
  }

  [[nodiscard]] Progress terms_of_test(const DualValue& at_center, const DualValue& at_candidate) const {
    Progress record;
    record.rho = subproblem_.penalty;
    record.trace_bound = subproblem_.trace_bound;
    record.center_value = at_center.at(subproblem_.trace_bound);
    record.candidate_value = at_candidate.at(subproblem_.trace_bound);
    record.model_value = model_value(candidate_);
    record.value_error = subproblem_.trace_bound * candidate_.resolution;
    record.step_length = distance(candidate_.dual, subproblem_.center);
    return record;
  }

  Step test_descent(const DualValue& at_center, const DualValue& at_candidate, const Progress& terms) {
    Step step{monitor_.estimate(candidate_, at_candidate.violation)};
    step.priced_error = std::abs(dot(candidate_.dual, candidate_.residual)) *
                        context_.form.units.gap_weight(candidate_.cost, -at_candidate.linear);
    step.predicted = terms.center_value - terms.model_value;
    step.actual = terms.center_value - terms.candidate_value;
    const double rounding = kRoundingInSum * (std::abs(at_center.linear) + std::abs(candidate_.cost));
    const Doubt doubt{rounding, std::max(rounding, terms.value_error)};
    step.descent = is_descent(step, context_.settings.beta, doubt, center_error_);
    if (step.descent) {
      center_error_ = step.error;
    } else if (step.predicted <= doubt.oracle) {
      center_error_ *= kCenterErrorDecay;
    }
    return step;
  }

  const Context& context_;
  Monitor& monitor_;
  Bundle& bundle_;
  PenaltyPolicy& policy_;
  Subproblem subproblem_;
  Candidate candidate_;
  std::optional<DualValue> at_center_;
  double center_error_ = HUGE_VAL;
};

}  // namespace

Outcome run_bala(const Context& context, Bundle& bundle, PenaltyPolicy& policy, std::vector<double> center) {
  BalaRun run(context, bundle, policy, std::move(center));
  return context.monitor.run(bundle, [&] { return run.iterate(); });
}

}  // namespace bala
