#include "lib/methods/interior_point/interior_point_route.hpp"

#include <fmt/core.h>

#include "lib/linalg/vector.hpp"
#include "lib/methods/bala/loop.hpp"
#include "lib/methods/interior_point/interior_point.hpp"
#include "lib/methods/interior_point/stall_detector.hpp"
#include "lib/platform/machine.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// A subproblem counts as solved when the errors have fallen by this factor, or after so many steps.
constexpr double kSubproblemGain = 0.03;
constexpr int kStepsPerSubproblem = 5;

/// In a run this slow, in nominal seconds, each step is reported, so that a limit or a signal loses little.
constexpr double kSlowRunSeconds = 10;

/// A quicker run, in nominal seconds, would lose more by starting its threads than they could save.
constexpr double kThreadedRunSeconds = 0.04;

/// A run has stalled after so many steps without progress, or the second number if it cannot turn to higher
/// precision.
constexpr int kIdleSteps = 6;
constexpr int kIdleStepsAlone = 15;

constexpr double kBrokenStepLength = 1e-6;

/// Errors under this share of the tolerance are not worth measuring.
constexpr double kNegligibleShare = 1e-3;

// Penalties are in units of 1 / |b|.
constexpr double kFirstColdPenalty = 1e10;
constexpr double kRisePerStep = 10;
constexpr double kPlainCeiling = 1e24;

/// A point within this many tolerances needs only a few more steps, however dear they are.
constexpr double kNearMiss = 10;

/// The last resort starts this much further out, in case the solution is far larger than the data suggest.
constexpr double kDistantStart = 1e6;

/// How a run begins.
struct InteriorStart {
  const Iterate* iterate = nullptr;  ///< A cold start if null.
  bool as_is = false;                ///< Whether the iterate came from this route, and is already centred.
  double margin = 1;                 ///< Widens a cold start.
};

/// What all runs on a form share.
struct InteriorSetup {
  InteriorSetup(const StandardForm& form, InteriorPointVariant chosen)
      : variant(std::move(chosen)), analysis(form, FactorPlan::Effort::Estimate), cost(form, analysis) {}

  /// The route's cost may rest on an estimate, but a run needs the plan itself.
  void finish(const StandardForm& form) {
    if (!analysis.plan.is_estimate) return;
    analysis.plan = FactorPlan(analysis.terms);
    cost = StepCost(form, analysis);
  }

  template <class T>
  [[nodiscard]] BlockConeMaker<T> block_maker() const {
    if constexpr (kIsDouble<T>) return variant.make_block;
    return {};
  }

  InteriorPointVariant variant;
  SchurAnalysis analysis;
  StepCost cost;
};

/// The bundle that is all of Omega. It holds every v and w, so only the subproblem is left to solve, and
/// the interior point is carried from one subproblem to the next.
template <class T>
class InteriorPointBundle final : public Bundle {
 public:
  InteriorPointBundle(const Context& context, InteriorSetup& setup, const InteriorStart& start, Iterate& last)
      : context_(context),
        method_(context.form, setup.analysis, setup.cost, setup.block_maker<T>()),
        name_(kIsDouble<T> ? setup.variant.name : setup.variant.extended_name),
        last_(last),
        steps_per_subproblem_(
            setup.cost.of_run(!kIsDouble<T>).seconds > kSlowRunSeconds ? 1 : kStepsPerSubproblem),
        detector_(kIsDouble<T> && !setup.variant.make_block ? kIdleSteps : kIdleStepsAlone) {
    if (start.iterate != nullptr) {
      method_.start_warm(*start.iterate, start.as_is);
    } else {
      method_.start_cold(start.margin);
    }
    method_.tolerance = context.settings.tolerance;
    Candidate first;
    survey(first);
    center_ = first.dual;
  }

  [[nodiscard]] std::string_view name() const override { return name_; }
  [[nodiscard]] Resume resume(bool /*solved*/) const override { return {RouteKind::InteriorPoint}; }
  [[nodiscard]] const std::vector<double>& first_center() const { return center_; }

  void minimize(const Subproblem& subproblem, Candidate& candidate) override {
    const double goal = std::max(context_.monitor.target(), kSubproblemGain * errors_.error);
    candidate.inner_steps = 0;
    do {
      if (subproblem.must_stop()) return method_.describe(candidate);
      const double length = method_.step(subproblem);
      ++candidate.inner_steps;
      survey(candidate);
      candidate.exhausted = length < kBrokenStepLength || is_stalled(candidate);
    } while (!candidate.exhausted && errors_.error > goal && candidate.inner_steps < steps_per_subproblem_);
  }

  double evaluate(const std::vector<double>& /*dual*/) override {
    // The dual point is always the method's own, and a small dual residual bounds its violation well enough.
    const bool negligible = errors_.dual_error <= kNegligibleShare * context_.monitor.target();
    return negligible ? method_.dual_residual() : method_.violation();
  }

  void update(const Step& /*step*/) override {}
  void keep() override { method_.write(kept_); }
  [[nodiscard]] Point kept() const override { return kept_; }
  [[nodiscard]] std::optional<Point> exact_ray() override { return method_.project_to_ray(); }

 private:
  void survey(Candidate& candidate) {
    method_.describe(candidate);
    context_.monitor.estimate(candidate, method_.dual_residual(), errors_);
    errors_.error = std::max({errors_.primal_error, errors_.dual_error, errors_.gap_error});
  }

  bool is_stalled(const Candidate& candidate) {
    const double dual_value = dot(context_.form.b, candidate.dual);
    detector_.record(
        {errors_, method_.complementarity(), context_.form.units.gap_weight(candidate.cost, dual_value),
         std::max(dual_value, -candidate.cost)},
        context_.monitor.target());
    if (kIsDouble<T> && std::isfinite(errors_.error)) {
      method_.write(last_.x);
      last_.y = candidate.dual;
    }
    return detector_.is_stalled();
  }

  const Context& context_;
  InteriorPoint<T> method_;
  std::string_view name_;
  Iterate& last_;
  std::vector<double> center_;
  Point kept_;
  int steps_per_subproblem_;
  Step errors_;
  StallDetector detector_;
};

/// With the whole of Omega as the bundle, the model is exact and a larger rho is always better. It starts
/// large and rises fast; what is left of 1 / rho keeps dependent rows from breaking the factorisation.
class RisingPenalty final : public PenaltyPolicy {
 public:
  RisingPenalty(double first, double ceiling) : first_(first), ceiling_(ceiling) {}

  [[nodiscard]] double first() const override { return first_; }
  double next(double penalty, const Step& /*step*/, const Candidate& candidate) override {
    return std::min(ceiling_, penalty * std::pow(kRisePerStep, static_cast<double>(candidate.inner_steps)));
  }

 private:
  double first_;
  double ceiling_;
};

/// Once exhausted, leaves in `last` the last sound interior point, from which higher precision can go on.
template <class T>
Outcome run_in(const Context& context, InteriorSetup& setup, const InteriorStart& start, Iterate& last) {
  const ThreadScope threads(setup.cost.of_run(!kIsDouble<T>).seconds < kThreadedRunSeconds ? 1 : 0);
  std::optional<InteriorPointBundle<T>> bundle;
  try {
    const StopScope scope([&] { return context.monitor.must_stop(); });
    bundle.emplace(context, setup, start, last);
  } catch (const Stopped&) {
    return Outcome::Stopped;
  }
  const double b_norm = norm(context.form.b);
  const double unit = b_norm > 0 ? 1 / b_norm : 1;
  const double ceiling = unit * (kIsDouble<T> ? kPlainCeiling : kPlainCeiling * kPlainCeiling);
  const bool cold = start.iterate == nullptr && kIsDouble<T>;
  RisingPenalty policy(context.settings.rho.value_or(cold ? unit * kFirstColdPenalty : ceiling), ceiling);
  return run_bala(context, *bundle, policy, bundle->first_center());
}

class InteriorPointRoute final : public Route {
 public:
  InteriorPointRoute(const StandardForm& form, InteriorPointVariant variant)
      : form_(form), setup_(form, std::move(variant)) {}

  [[nodiscard]] RouteKind kind() const override { return RouteKind::InteriorPoint; }
  [[nodiscard]] std::string_view name() const override { return setup_.variant.name; }
  [[nodiscard]] bool is_predictable() const override { return true; }
  [[nodiscard]] Cost cost() const override { return setup_.cost.of_run(false); }
  [[nodiscard]] std::vector<std::string> describe() const override;
  Outcome run(const Context& context, double budget, Iterate& last) override;

 private:
  const StandardForm& form_;
  mutable InteriorSetup setup_;
};

std::vector<std::string> InteriorPointRoute::describe() const {
  setup_.finish(form_);
  const SchurAnalysis& analysis = setup_.analysis;
  const FactorPlan& plan = analysis.plan;
  const int rows = analysis.terms.order;
  std::vector<std::string> notes;
  if (plan.order > rows) {
    notes.push_back(fmt::format("sparse quasi-definite system of order {} + {}", rows, plan.order - rows));
  } else {
    notes.push_back(
        fmt::format("{} normal equations of order {}", plan.is_dense() ? "dense" : "sparse", rows));
  }
  notes.push_back(fmt::format("factor of {:.0f} entries ({})", plan.entries,
                              format_bytes(sizeof(double) * plan.entries)));
  return notes;
}

Outcome InteriorPointRoute::run(const Context& context, double /*budget*/, Iterate& last) {
  setup_.finish(form_);
  const Iterate& start = context.start;
  const bool warm = start.is_complete(context.form);
  const bool centered = context.resume.route == RouteKind::InteriorPoint;
  Outcome outcome = run_in<double>(context, setup_, {warm ? &start : nullptr, centered}, last);
  // A first-order method's point can have small errors and yet be far from the central path's end.
  if (outcome == Outcome::Exhausted && warm && !centered && context.resume.route != RouteKind::Auto &&
      !context.monitor.is_hopeless(false) &&
      context.monitor.least_error() > kNearMiss * context.settings.tolerance) {
    context.monitor.note("stalled: starting again from the centre");
    outcome = run_in<double>(context, setup_, {}, last);
  }
  if (outcome != Outcome::Exhausted || context.monitor.is_form_rejected()) return outcome;
  const Cost extended = setup_.cost.of_run(true);
  if (setup_.variant.make_block || extended.bytes >= memory_limit()) return outcome;
  if (context.monitor.is_spoiled() && extended.seconds > kSlowRunSeconds) return outcome;

  context.monitor.note("double precision is exhausted: going on in double-double");
  Iterate unused;
  if (const bool stepped = last.is_complete(context.form); stepped || warm) {
    outcome = run_in<Extended>(context, setup_, {stepped ? &last : &start, stepped}, unused);
    if (outcome != Outcome::Exhausted || context.monitor.is_spoiled()) return outcome;
    context.monitor.note("stalled: starting again from further out");
  }
  return run_in<Extended>(context, setup_, {nullptr, false, warm ? 1 : kDistantStart}, unused);
}

}  // namespace

std::unique_ptr<Route> make_interior_point_route(const RouteInput& input) {
  return make_interior_point_variant(input.form, {});
}

std::unique_ptr<Route> make_interior_point_variant(const StandardForm& form, InteriorPointVariant variant) {
  return std::make_unique<InteriorPointRoute>(form, std::move(variant));
}

}  // namespace bala
