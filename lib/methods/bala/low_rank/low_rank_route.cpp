#include "lib/methods/bala/low_rank/low_rank_route.hpp"

#include <algorithm>

#include "lib/methods/bala/loop.hpp"
#include "lib/methods/bala/low_rank/balanced_penalty.hpp"
#include "lib/methods/bala/low_rank/burer_monteiro_bundle.hpp"
#include "lib/methods/mixing/mixing_bundle.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

/// Newton steps have stalled after this many iterations without progress, or the second number where there is
/// no other route to turn to.
constexpr int kIdleIterations = 30;
constexpr int kIdleIterationsAlone = 120;

/// Sweeps come in batches that grow, so far fewer idle ones show a stall.
constexpr int kIdleBatches = 8;

/// Sweeps leave a feasible point, which a low penalty would throw away. This is a multiple of the natural
/// one.
constexpr double kPenaltyAfterSweeps = 10;

/// Matrices of the factor's size that Newton steps hold, with the copies made to return it.
constexpr double kFactorCopies = 11;

/// The Hessian products of a solve that goes well.
constexpr double kLeastProducts = 200;

/// Problems whose trace is not bounded by their constraints tend to be ill-conditioned. They are expected to
/// take this many nominal seconds, or five times the products if that is less and there are no inequalities.
constexpr double kIllConditionedSeconds = 1;

/// With more constraints than this for each row of the factor, the solution is usually of high rank. If it is
/// not, they pin it down at once. So patience falls with the excess, and again whenever the factor is
/// widened.
constexpr double kRowsPerLowRankRow = 8;

Outcome run_mixing(const Context& context, StackedData& data, const RowProblem& problem, double budget,
                   Iterate& last) {
  Patience patience(budget, kIdleBatches, context.monitor.target());
  MixingBundle bundle(context, data, problem, patience);
  // Only then is the memory worth building them again for Newton steps.
  if (bundle.is_huge() && !problem.is_relaxation) data.drop_matrices();
  InfinitePenalty policy;
  const Outcome outcome = run_bala(context, bundle, policy, bundle.dual());
  if (outcome == Outcome::Exhausted) last = {bundle.kept(), bundle.dual()};
  return outcome;
}

Outcome run_newton(const Context& context, const StackedData& data, double budget, bool after_sweeps,
                   Iterate& last) {
  Patience patience(budget, std::isfinite(budget) ? kIdleIterations : kIdleIterationsAlone,
                    context.monitor.target());
  patience.distrust(std::max(1.0, data.rows() / (kRowsPerLowRankRow * (data.order - data.offsets.front()))));
  BurerMonteiroBundle bundle(context, data, patience);
  const double resumed =
      context.resume.route == RouteKind::LowRank && context.resume.rho < InfinitePenalty::kShown
          ? context.resume.rho
          : 0;
  BalancedPenalty policy(
      bundle, data.only_groups(), context.settings.tolerance,
      after_sweeps ? kPenaltyAfterSweeps * bundle.natural_penalty() : context.settings.rho.value_or(resumed));
  std::vector<double> center = context.start.y;
  for (const RankOneTerm& face : data.block().faces) {
    if (!center.empty()) center[face.row] = 0;
  }
  const Outcome outcome = run_bala(context, bundle, policy, std::move(center));
  if (outcome == Outcome::Exhausted && patience.has_useful_point() && data.block().faces.empty())
    last = {bundle.kept(), bundle.kept_dual()};
  return outcome;
}

Cost low_rank_cost(const StandardForm& form, TraceOrigin origin) {
  double order = form.scalars();
  std::vector<int> repeats(form.linear, 1);  // A cone's head stands for its whole diagonal.
  for (const Cone& own : form.cones) {
    const int size = own.size;
    repeats.push_back(size);
    repeats.insert(repeats.end(), size - 1, 1);
  }
  double entries = 0;
  for (const ScalarEntry& entry : form.scalar_entries) entries += repeats[entry.column];
  double pattern = order;
  for (const PsdBlock& block : form.blocks) {
    order += block.order;
    entries += static_cast<double>(block.entries.size());
    pattern += std::min(2.0 * static_cast<double>(block.entries.size()), std::pow(block.order, 2));
  }
  const int width = first_width(form.rows());
  double seconds = kLeastProducts * product_seconds(order, width, pattern, entries);
  if (origin != TraceOrigin::Implied)
    seconds =
        std::min(std::max(seconds, kIllConditionedSeconds), form.scalars() == 0 ? 5 * seconds : HUGE_VAL);
  if (std::ranges::max_element(form.blocks, {}, &PsdBlock::order)->order < kLeastLowRankOrder)
    seconds = HUGE_VAL;
  return {seconds, sizeof(double) * (kFactorCopies * order * width + 8 * entries)};
}

class LowRankRoute final : public Route {
 public:
  explicit LowRankRoute(const RouteInput& input)
      : form_(input.form), settings_(input.settings), cost_(low_rank_cost(input.form, input.trace_origin)) {}

  [[nodiscard]] RouteKind kind() const override { return RouteKind::LowRank; }
  [[nodiscard]] std::string_view name() const override { return "low-rank"; }
  [[nodiscard]] bool is_predictable() const override { return false; }
  [[nodiscard]] Cost cost() const override { return cost_; }
  void prepare(const Iterate& start) override;
  Outcome run(const Context& context, double budget, Iterate& last) override;

 private:
  const StandardForm& form_;
  const Settings& settings_;
  Cost cost_;
  std::optional<StackedData> data_;
  std::optional<RowProblem> rows_;  ///< If sweeps come first.
};

void LowRankRoute::prepare(const Iterate& start) {
  data_.emplace(form_);
  const bool refining = settings_.tolerance < kSweepFloor && !start.x.matrices.empty();
  if (!refining && !settings_.rho && !settings_.fixed_rho) rows_ = RowProblem::from(*data_);
  if (rows_ && rows_->is_relaxation && !start.x.matrices.empty()) rows_.reset();
}

Outcome LowRankRoute::run(const Context& context, double budget, Iterate& last) {
  if (!data_) prepare(context.start);
  if (!rows_) return run_newton(context, *data_, budget, false, last);
  if (rows_->is_relaxation) context.monitor.note("leaving out the side constraints and cones at first");
  Iterate swept;
  const Outcome outcome = run_mixing(context, *data_, *rows_, budget, swept);
  if (outcome != Outcome::Exhausted) return outcome;
  if (sizeof(double) * kFactorCopies * data_->order * swept.x.matrices.front().columns > memory_limit())
    return outcome;
  rows_.reset();
  context.monitor.note("going on with Newton steps on the factor");
  if (!data_->has_matrices()) data_.emplace(form_);
  return run_newton(context.from(swept), *data_, budget, true, last);
}

}  // namespace

std::unique_ptr<Route> make_low_rank_route(const RouteInput& input) {
  if (input.form.blocks.empty()) return nullptr;
  return std::make_unique<LowRankRoute>(input);
}

}  // namespace bala
