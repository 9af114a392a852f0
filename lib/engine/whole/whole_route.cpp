#include "lib/engine/whole/whole_route.hpp"

#include <array>

#include "lib/engine/loop.hpp"
#include "lib/engine/tune.hpp"
#include "lib/engine/whole/interior_point.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// A subproblem counts as solved when the errors have fallen by this factor, or after so many steps.
constexpr double kSubproblemGain = 0.03;
constexpr int kStepsPerSubproblem = 5;

/// Steps this slow, in nominal seconds, are each reported, so that a limit or a signal loses little.
constexpr double kSlowRunSeconds = 10;

constexpr double kBrokenStepLength = 1e-6;

/// The bundle that is all of Omega. It holds every v and w, so only the subproblem is left to solve, and
/// the interior point is carried from one subproblem to the next.
template <class T>
class WholeBundle final : public Bundle {
 public:
  WholeBundle(const Context& context, const WholeStart& start, Iterate& last)
      : context_(context), method_(context.form), last_(last) {
    if (start.iterate != nullptr) {
      method_.start_warm(*start.iterate, start.as_is, start.margin);
    } else {
      method_.start_cold(start.margin);
    }
    const bool slow =
        whole_cost(context.form, kIsDouble<T> ? Precision::Plain : Precision::Doubled).seconds >
        kSlowRunSeconds;
    steps_per_subproblem_ = slow ? 1 : kStepsPerSubproblem;
    method_.negligible_error = tune("NEG", 1e-3) * context.settings.tolerance;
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
    const bool negligible = errors_.dual_error <= 1e-3 * context_.monitor.target();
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

  /// Progress is any real fall in an error that still matters, or an objective on its way to being a ray.
  bool is_stalled(const Candidate& candidate) {
    const double target = context_.monitor.target();
    const double dual_value = dot(context_.form.b, candidate.dual);
    const double weight = context_.form.units.gap_weight(candidate.cost, dual_value);
    const double product = weight * method_.complementarity();
    const bool sound =
        method_.direction_error() <=
        std::max(0.1 * target, tune("SOUND", 0.1) * std::max(last_primal_error_, std::min(product, 1.0)));
    last_primal_error_ = errors_.primal_error;
    if (sound && unsound_steps_ == 0 && kIsDouble<T>) {
      method_.write(last_.x);
      last_.y = candidate.dual;
    }
    unsound_steps_ = sound ? 0 : unsound_steps_ + 1;

    bool progress = false;
    const std::array<double, 5> measures = {errors_.primal_error, errors_.dual_error, errors_.gap_error,
                                            method_.complementarity(),
                                            1 / std::max({dual_value, -candidate.cost, 1e-300})};
    for (std::size_t k = 0; k < measures.size(); ++k) {
      const double floor = k < 3 ? 0.1 * target : (k == 3 ? 1e-3 * target / weight : 1e-40);
      if (!(measures[k] < 0.7 * records_[k]) || records_[k] < floor) continue;
      records_[k] = measures[k];
      progress = true;
    }
    idle_steps_ = progress ? 0 : idle_steps_ + 1;
    return idle_steps_ >= (kIsDouble<T> ? tune("IDLE", 6) : 15) ||
           unsound_steps_ >= (kIsDouble<T> ? tune("UNS", 3) : 8) || !std::isfinite(errors_.error);
  }

  const Context& context_;
  InteriorPoint<T> method_;
  Iterate& last_;
  std::vector<double> center_;
  Point kept_;
  Step errors_;
  int steps_per_subproblem_ = 1;
  std::array<double, 5> records_{HUGE_VAL, HUGE_VAL, HUGE_VAL, HUGE_VAL, HUGE_VAL};
  double last_primal_error_ = HUGE_VAL;
  int idle_steps_ = 0;
  int unsound_steps_ = 0;
};

/// With the whole of Omega as the bundle, the model is exact and a larger rho is always better. It starts
/// large and rises fast; what is left of 1 / rho keeps dependent rows from breaking the factorisation.
class RisingPenalty final : public PenaltyPolicy {
 public:
  RisingPenalty(double first, double ceiling) : first_(first), ceiling_(ceiling) {}

  [[nodiscard]] double first() const override { return first_; }
  double next(double penalty, const Step& /*step*/, const Candidate& candidate) override {
    return std::min(ceiling_, penalty * std::pow(tune("RG", 10), static_cast<double>(candidate.inner_steps)));
  }

 private:
  double first_;
  double ceiling_;
};

template <class T>
Outcome run_in(const Context& context, const WholeStart& start, Iterate& last) {
  WholeBundle<T> bundle(context, start, last);
  const double b_norm = norm(context.form.b);
  const double unit = b_norm > 0 ? 1 / b_norm : 1;
  const double ceiling = unit * (kIsDouble<T> ? tune("RC", 1e24) : 1e48);
  const bool cold = start.iterate == nullptr && kIsDouble<T>;
  RisingPenalty policy(context.settings.rho.value_or(cold ? unit * tune("R0", 1e10) : ceiling), ceiling);
  return run_bala(context, bundle, policy, bundle.first_center());
}

}  // namespace

Outcome run_whole(const Context& context, Precision precision, const WholeStart& start, Iterate& last) {
  return precision == Precision::Plain ? run_in<double>(context, start, last)
                                        : run_in<Extended>(context, start, last);
}

}  // namespace bala
