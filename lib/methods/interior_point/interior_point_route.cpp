#include "lib/methods/interior_point/interior_point_route.hpp"

#include <fmt/core.h>

#include "lib/linalg/vector.hpp"
#include "lib/methods/interior_point/interior_point.hpp"
#include "lib/platform/machine.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// A quicker run, in estimated seconds, would lose more by starting its threads than they could save.
constexpr double kThreadedRunSeconds = 0.04;

/// A run has stalled after so many steps without progress, or the second number if it cannot turn to higher
/// precision.
constexpr int kIdleSteps = 6;
constexpr int kIdleStepsAlone = 15;

constexpr double kBrokenStepLength = 1e-6;

/// The regularisation, in units of |b|, falls by this factor each step from a cold start, down to its floor.
/// In double-double the floor is squared.
constexpr double kFirstRegularization = 1e-10;
constexpr double kRegularizationFall = 10;
constexpr double kLeastRegularization = 1e-24;

/// The last resort starts this much further out, in case the solution is far larger than the data suggest.
constexpr double kDistantStart = 1e6;

/// On an exact form, directions are as accurate as for this tolerance. Doubles have failed there, often
/// because huge multipliers magnify the residuals.
constexpr double kExactDirections = 1e-20;

/// A tolerance that doubles can usually meet does not ask for a longer wait than this, in estimated seconds.
constexpr double kMostUnaskedSeconds = 60;

/// How a run begins.
struct InteriorStart {
  const Iterate* iterate = nullptr;  ///< A cold start if null.
  StartOrigin origin = StartOrigin::Elsewhere;
  ColdStart cold{};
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

template <class T>
class InteriorPointRun final : public PrimalSource {
 public:
  /// In double precision, `reached` follows the last sound point, from which higher precision can go on.
  InteriorPointRun(const Context& context, InteriorSetup& setup, const InteriorStart& start, Iterate& reached)
      : context_(context),
        method_(context.form, setup.analysis, setup.cost, setup.block_maker<T>()),
        name_(kIsDouble<T> ? setup.variant.name : setup.variant.extended_name),
        can_extend_(kIsDouble<T> && !setup.variant.make_block),
        reached_(reached) {
    if (start.iterate != nullptr) {
      method_.start_warm(*start.iterate, start.origin);
    } else {
      method_.start_cold(start.cold);
    }
    method_.tolerance =
        std::min(context.settings.tolerance, context.form.is_exact ? kExactDirections : HUGE_VAL);
    const double b_norm = norm(context.form.b);
    const double unit = b_norm > 0 ? b_norm : 1;
    least_regularization_ = unit * std::pow(kLeastRegularization, kIsDouble<T> ? 1 : 2);
    regularization_ =
        start.iterate == nullptr && kIsDouble<T> ? unit * kFirstRegularization : least_regularization_;
  }

  [[nodiscard]] std::string_view name() const override { return name_; }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::InteriorPoint; }
  [[nodiscard]] StallRule::Limits stall_limits() const override {
    return {can_extend_ ? kIdleSteps : kIdleStepsAlone};
  }
  [[nodiscard]] Resume resume(bool /*solved*/) const override { return {RouteKind::InteriorPoint}; }
  void keep() override { method_.write(kept_); }
  [[nodiscard]] Point kept() const override { return kept_; }
  [[nodiscard]] std::optional<Point> exact_ray() override { return method_.project_to_ray(); }

  std::optional<Outcome> step() {
    Progress progress;
    progress.step_size = method_.step(regularization_);
    progress.mu = method_.mu();
    regularization_ = std::max(least_regularization_, regularization_ / kRegularizationFall);
    method_.describe(candidate_);
    const Estimates errors = context_.monitor.estimate(candidate_, method_.dual_residual());
    measure_progress(errors);
    candidate_.exhausted = progress.step_size < kBrokenStepLength || !std::isfinite(errors.error);
    if (can_extend_ && progress.step_size >= kBrokenStepLength && std::isfinite(errors.error)) {
      method_.write(reached_.x);
      reached_.y = candidate_.dual;
    }
    // The dual residual bounds the violation, whose exact value costs an eigenvalue of each block. That is
    // found in doubles, which is too coarse for an exact form.
    const bool is_worst =
        !context_.form.is_exact &&
        errors.dual_error > std::max({errors.primal_error, errors.gap_error, context_.monitor.target()});
    return context_.monitor.observe(*this, candidate_,
                                    is_worst ? method_.violation() : method_.dual_residual(), progress);
  }

 private:
  /// A step makes progress if it lowers an error or <X, Z>, or raises an objective that may be diverging.
  void measure_progress(const Estimates& errors) {
    const double target = context_.monitor.target();
    const double dual_value = dot(context_.form.b, candidate_.dual);
    const double gap_weight = context_.form.units.gap_weight(candidate_.cost, dual_value);
    const double product = method_.complementarity();
    const double growth = std::max(dual_value, -candidate_.cost);
    // A gap that <X, Z> no longer accounts for comes from a residual times huge multipliers. Steps that leave
    // it only lower <X, Z>, which higher precision would have to undo.
    const bool is_gap_stuck = errors.gap_error >= std::max(errors.primal_error, errors.dual_error) &&
                              product * gap_weight < 0.3 * errors.gap_error;
    const auto unless_stuck = [&](double value) { return is_gap_stuck ? HUGE_VAL : value; };
    candidate_.measures = {{unless_stuck(errors.primal_error), 0.1 * target},
                           {unless_stuck(errors.dual_error), 0.1 * target},
                           {unless_stuck(product), 1e-3 * target / gap_weight},
                           {errors.gap_error, 0.1 * target},
                           {growth > 0 ? 1 / growth : HUGE_VAL, 1e-40}};
  }

  const Context& context_;
  InteriorPoint<T> method_;
  std::string_view name_;
  bool can_extend_;
  Iterate& reached_;
  double least_regularization_ = 0;
  double regularization_ = 0;
  Candidate candidate_;
  Point kept_;
};

class InteriorPointRoute final : public Route {
 public:
  InteriorPointRoute(const StandardForm& form, InteriorPointVariant variant)
      : form_(form), setup_(form, std::move(variant)) {}

  [[nodiscard]] RouteKind kind() const override { return RouteKind::InteriorPoint; }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::InteriorPoint; }
  [[nodiscard]] std::string_view name() const override { return setup_.variant.name; }
  [[nodiscard]] Cost cost() const override { return setup_.cost.of_run(form_.is_exact); }
  [[nodiscard]] std::optional<Cost> extended_cost() const override {
    return setup_.variant.make_block || form_.is_exact ? std::nullopt
                                                       : std::optional(setup_.cost.of_run(true));
  }
  [[nodiscard]] std::vector<std::string> describe() const override;
  Outcome run(const Context& context, Iterate& last) override;

 private:
  template <class T>
  Outcome run_in(const Context& context, const InteriorStart& start);
  Outcome run_exactly(const Context& context, const Iterate* warm);

  const StandardForm& form_;
  mutable InteriorSetup setup_;
  Iterate reached_;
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

template <class T>
Outcome InteriorPointRoute::run_in(const Context& context, const InteriorStart& start) {
  const ThreadScope threads(setup_.cost.of_run(!kIsDouble<T>).seconds < kThreadedRunSeconds ? 1 : 0);
  std::optional<InteriorPointRun<T>> run;
  try {
    const StopScope scope([&] { return context.monitor.must_stop(); });
    run.emplace(context, setup_, start, reached_);
  } catch (const Stopped&) {
    return Outcome::Stopped;
  }
  return context.monitor.run(*run, [&] { return run->step(); });
}

Outcome InteriorPointRoute::run_exactly(const Context& context, const Iterate* warm) {
  if (context.settings.tolerance >= kFinestDoubleTolerance && cost().seconds > kMostUnaskedSeconds)
    return Outcome::Declined;
  context.monitor.announce(warm != nullptr ? "going on with the point and the data in double-double"
                                           : "stalled: starting again from the centre");
  return run_in<Extended>(context, {warm});
}

Outcome InteriorPointRoute::run(const Context& context, Iterate& /*last*/) {
  setup_.finish(form_);
  const Iterate* const warm = context.start.is_complete(form_) ? &context.start : nullptr;
  if (form_.is_exact) return run_exactly(context, warm);
  const bool is_own = context.resume.route == RouteKind::InteriorPoint;
  switch (context.remedy) {
    case Remedy::None:
      return run_in<double>(context, {warm, is_own ? StartOrigin::ThisMethod : StartOrigin::Elsewhere,
                                      setup_.variant.first_start});
    case Remedy::ColdStart:
      return run_in<double>(context, {});
    case Remedy::HigherPrecision:
      return run_in<Extended>(context, reached_.is_complete(form_)
                                           ? InteriorStart{&reached_, StartOrigin::ThisRun}
                                           : InteriorStart{warm});
    case Remedy::DistantStart:
      break;
  }
  return run_in<Extended>(context, {nullptr, StartOrigin::Elsewhere, {warm != nullptr ? 1 : kDistantStart}});
}

}  // namespace

std::unique_ptr<Route> make_interior_point_route(const RouteInput& input) {
  return make_interior_point_variant(input.form, {});
}

std::unique_ptr<Route> make_interior_point_variant(const StandardForm& form, InteriorPointVariant variant) {
  return std::make_unique<InteriorPointRoute>(form, std::move(variant));
}

}  // namespace bala
