#include "lib/engine/low_rank/low_rank_route.hpp"

#include <algorithm>

#include "lib/engine/loop.hpp"
#include "lib/engine/low_rank/refined_bundle.hpp"
#include "lib/engine/tune.hpp"

namespace bala {
namespace {

/// The route has stalled after this many iterations in which the error has not fallen to this share. It
/// waits longer when there is no other route.
constexpr int kIdleIterations = 30;
constexpr double kRealProgress = 0.7;

/// From this error on, the route has earned a larger budget, and its point is a useful start for another.
constexpr double kWellOnItsWay = 1e-4;
constexpr double kBudgetExtension = 4;

constexpr double kFactorCopies = 11;

/// A larger rho makes the multipliers converge faster and the subproblems harder, so it is moved to balance
/// the two errors. Groups cost the subproblem nothing at any rho, so where there is nothing else it stays
/// high.
class BalancedPenalty final : public PenaltyPolicy {
 public:
  BalancedPenalty(const RefinedBundle& bundle, bool only_groups, double tolerance, double first)
      : bundle_(bundle), only_groups_(only_groups) {
    const double natural = bundle.natural_penalty();
    ceiling_ = natural * (only_groups ? std::clamp(tune("PT",1e14) * tolerance, 100.0, tune("PMAX",1e5)) : 1e12);
    first_ = first > 0 ? std::min(first, ceiling_) : natural * (only_groups ? tune("P0G",0.3) : tune("P0",5));
  }

  [[nodiscard]] double first() const override { return first_; }

  double next(double penalty, const Step& step, const Candidate& candidate) override {
    if (only_groups_) return std::min(penalty * 4, ceiling_);
    if (!bundle_.converged()) return penalty / tune("PDOWN", 1.5);
    if (!step.descent) return penalty;
    const double progress = step.primal_error / last_primal_error_;
    last_primal_error_ = step.primal_error;
    if (progress > tune("PPROG", 0.3) && step.primal_error > tune("PBAL", 0.1) * step.error &&
        candidate.inner_steps < tune("PIN", 1e9))
      return std::min(penalty * tune("PUP", 3), ceiling_);
    return penalty;
  }

 private:
  const RefinedBundle& bundle_;
  bool only_groups_;
  double ceiling_;
  double first_;
  double last_primal_error_ = 0;
};

}  // namespace

Cost low_rank_cost(const StandardForm& form) {
  double order = form.linear;
  auto entries = static_cast<double>(form.scalar_entries.size());
  double pattern = order;
  for (const PsdBlock& block : form.blocks) {
    order += block.order;
    entries += static_cast<double>(block.entries.size());
    pattern += std::min(2.0 * static_cast<double>(block.entries.size()), std::pow(block.order, 2));
  }
  const int width = first_width(form.rows());
  return {product_seconds(order, width, pattern, entries),
          sizeof(double) * (kFactorCopies * order * width + 8 * entries)};
}

Outcome run_low_rank(const Context& context, double budget, Iterate& last) {
  const StackedData data(context.form);
  RefinedBundle bundle(context, data);
  double record = HUGE_VAL;
  int idle = 0;
  bundle.should_give_up = [&](const Step& step) {
    idle = step.error < kRealProgress * record ? 0 : idle + 1;
    if (idle == 0) record = step.error;
    if (tune("V", 0))
      fprintf(stderr, "   error %.2e nominal %.3f budget %.3f\n", step.error, bundle.seconds(), budget);
    const double allowed = record < kWellOnItsWay ? kBudgetExtension * budget : budget;
    return idle >= (std::isfinite(budget) ? kIdleIterations : 4 * kIdleIterations) ||
           bundle.seconds() > allowed;
  };
  const double resumed = context.start_route == Route::LowRank ? context.start_rho : 0;
  BalancedPenalty policy(bundle, data.only_groups, context.settings.tolerance, context.settings.rho.value_or(resumed));
  std::vector<double> center = context.start.y;
  for (const StackedData::Term& face : data.faces) {
    if (!center.empty()) center[face.row] = 0;
  }
  const Outcome outcome = run_bala(context, bundle, policy, std::move(center));
  if (outcome == Outcome::Exhausted && record < kWellOnItsWay && data.faces.empty())
    last = {bundle.kept(), bundle.kept_dual()};
  return outcome;
}

}  // namespace bala
