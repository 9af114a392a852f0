#include "lib/engine/whole/whole_route.hpp"

#include "lib/engine/loop.hpp"
#include "lib/engine/whole/interior_point.hpp"
#include "lib/engine/whole/stall_detector.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// A subproblem counts as solved when the errors have fallen by this factor, or after so many steps.
constexpr double kSubproblemGain = 0.03;
constexpr int kStepsPerSubproblem = 5;

/// In a run this slow, in nominal seconds, each step is reported, so that a limit or a signal loses little.
constexpr double kSlowRunSeconds = 10;

constexpr double kBrokenStepLength = 1e-6;

/// Errors under this share of the tolerance are not worth measuring or refining.
constexpr double kNegligibleShare = 1e-3;

// Penalties are in units of 1 / |b|.
constexpr double kFirstWholePenalty = 1e10;
constexpr double kRisePerStep = 10;
constexpr double kPlainCeiling = 1e24;

/// The bundle that is all of Omega. It holds every v and w, so only the subproblem is left to solve, and
/// the interior point is carried from one subproblem to the next.
template <class T>
class WholeBundle final : public Bundle {
 public:
  WholeBundle(const Context& context, const Cost& cost, const WholeStart& start, Iterate& last)
      : context_(context),
        method_(context.form),
        last_(last),
        steps_per_subproblem_(cost.seconds > kSlowRunSeconds ? 1 : kStepsPerSubproblem) {
    if (start.iterate != nullptr) {
      method_.start_warm(*start.iterate, start.as_is);
    } else {
      method_.start_cold(start.margin);
    }
    method_.negligible_error = kNegligibleShare * context.settings.tolerance;
    Candidate first;
    survey(first);
    center_ = first.dual;
  }

  [[nodiscard]] std::string_view name() const override { return kIsDouble<T> ? "whole" : "whole-extended"; }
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
    // The dual point is always the method's own, and a small mismatch bounds its violation well enough.
    const bool negligible = errors_.dual_error <= kNegligibleShare * context_.monitor.target();
    return negligible ? method_.mismatch() : method_.violation();
  }

  void update(const Step& /*step*/) override {}
  void keep() override { method_.write(kept_); }
  [[nodiscard]] Point kept() const override { return kept_; }

 private:
  void survey(Candidate& candidate) {
    method_.describe(candidate);
    context_.monitor.estimate(candidate, method_.mismatch(), errors_);
    errors_.error = std::max({errors_.primal_error, errors_.dual_error, errors_.gap_error});
  }

  bool is_stalled(const Candidate& candidate) {
    const double dual_value = dot(context_.form.b, candidate.dual);
    detector_.record(
        {errors_, method_.complementarity(), context_.form.units.gap_weight(candidate.cost, dual_value),
         method_.direction_error(), std::max(dual_value, -candidate.cost)},
        context_.monitor.target());
    if (kIsDouble<T> && detector_.is_sound()) {
      method_.write(last_.x);
      last_.y = candidate.dual;
    }
    return detector_.is_stalled();
  }

  const Context& context_;
  InteriorPoint<T> method_;
  Iterate& last_;
  std::vector<double> center_;
  Point kept_;
  int steps_per_subproblem_;
  Step errors_;
  /// Double precision gives up sooner, because there is something to turn to.
  StallDetector detector_ = kIsDouble<T> ? StallDetector(6, 3) : StallDetector(15, 8);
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

template <class T>
Outcome run_in(const Context& context, const Cost& cost, const WholeStart& start, Iterate& last) {
  WholeBundle<T> bundle(context, cost, start, last);
  const double b_norm = norm(context.form.b);
  const double unit = b_norm > 0 ? 1 / b_norm : 1;
  const double ceiling = unit * (kIsDouble<T> ? kPlainCeiling : kPlainCeiling * kPlainCeiling);
  const bool cold = start.iterate == nullptr && kIsDouble<T>;
  RisingPenalty policy(context.settings.rho.value_or(cold ? unit * kFirstWholePenalty : ceiling), ceiling);
  return run_bala(context, bundle, policy, bundle.first_center());
}

}  // namespace

Outcome run_whole(const Context& context, Precision precision, const Cost& cost, const WholeStart& start,
                  Iterate& last) {
  return precision == Precision::Plain ? run_in<double>(context, cost, start, last)
                                       : run_in<Extended>(context, cost, start, last);
}

}  // namespace bala
