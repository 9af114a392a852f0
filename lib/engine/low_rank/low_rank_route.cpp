#include "lib/engine/low_rank/low_rank_route.hpp"

#include <algorithm>

#include "lib/engine/loop.hpp"
#include "lib/engine/low_rank/balanced_penalty.hpp"
#include "lib/engine/low_rank/refined_bundle.hpp"
#include "lib/engine/low_rank/swept_bundle.hpp"
#include "lib/linalg/machine.hpp"

namespace bala {
namespace {

/// Newton steps have stalled after this many iterations without progress, or the second number where there is
/// no other route to turn to.
constexpr int kIdleIterations = 30;
constexpr int kIdleIterationsAlone = 120;

/// Sweeps come in batches that grow, so far fewer idle ones show a stall.
constexpr int kIdleBatches = 8;

/// What the log shows for the infinite penalty of sweeps.
constexpr double kExactPenalty = 1e30;

/// Sweeps leave a feasible point, which a low penalty would throw away. This is a multiple of the natural
/// one.
constexpr double kPenaltyAfterSweeps = 10;

/// Matrices of the factor's size that Newton steps hold, with the copies made to return it.
constexpr double kFactorCopies = 11;

class ConstantPenalty final : public PenaltyPolicy {
 public:
  [[nodiscard]] double first() const override { return kExactPenalty; }
  double next(double penalty, const Step& /*step*/, const Candidate& /*candidate*/) override {
    return penalty;
  }
};

Outcome run_sweeps(const Context& context, StackedData& data, const RowProblem& problem, double budget,
                   Iterate& last) {
  Patience patience(budget, kIdleBatches);
  SweptBundle bundle(context, data, problem, patience);
  // Only then is the memory worth building them again for Newton steps.
  if (bundle.is_huge()) data.drop_matrices();
  ConstantPenalty policy;
  const Outcome outcome = run_bala(context, bundle, policy, bundle.dual());
  if (outcome == Outcome::Exhausted) last = {bundle.kept(), bundle.dual()};
  return outcome;
}

Outcome run_newton(const Context& context, const StackedData& data, double budget, bool after_sweeps,
                   Iterate& last) {
  Patience patience(budget, std::isfinite(budget) ? kIdleIterations : kIdleIterationsAlone);
  RefinedBundle bundle(context, data, patience);
  const double resumed =
      context.start_route == Route::LowRank && context.start_rho < kExactPenalty ? context.start_rho : 0;
  BalancedPenalty policy(
      bundle, data.only_groups, context.settings.tolerance,
      after_sweeps ? kPenaltyAfterSweeps * bundle.natural_penalty() : context.settings.rho.value_or(resumed));
  std::vector<double> center = context.start.y;
  for (const StackedData::Term& face : data.faces) {
    if (!center.empty()) center[face.row] = 0;
  }
  const Outcome outcome = run_bala(context, bundle, policy, std::move(center));
  if (outcome == Outcome::Exhausted && patience.well_on_its_way() && data.faces.empty())
    last = {bundle.kept(), bundle.kept_dual()};
  return outcome;
}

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

LowRankRoute::LowRankRoute(const StandardForm& form, const Settings& settings, const Iterate& start)
    : data_(form) {
  const bool refining = settings.tolerance < kSweepFloor && !start.x.matrices.empty();
  if (!refining && !settings.rho && !settings.fixed_rho) rows_ = RowProblem::from(data_, form.linear);
}

Outcome LowRankRoute::run(const Context& context, double budget, Iterate& last) {
  if (!rows_) return run_newton(context, data_, budget, false, last);

  Iterate swept;
  const Outcome outcome = run_sweeps(context, data_, *rows_, budget, swept);
  if (outcome != Outcome::Exhausted) return outcome;
  if (sizeof(double) * kFactorCopies * data_.order * swept.x.matrices.front().columns > memory_limit())
    return outcome;
  rows_.reset();
  context.monitor.note("going on with Newton steps on the factor");
  std::optional<StackedData> rebuilt;
  const StackedData& data = data_.has_matrices() ? data_ : rebuilt.emplace(context.form);
  return run_newton({context.form, context.settings, context.monitor, swept}, data, budget, true, last);
}

}  // namespace bala
