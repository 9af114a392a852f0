#include "lib/methods/bala/low_rank/low_rank_route.hpp"

#include <algorithm>
#include <new>

#include "lib/coefficients/rank_one.hpp"
#include "lib/methods/bala/loop.hpp"
#include "lib/methods/bala/low_rank/balanced_penalty.hpp"
#include "lib/methods/bala/low_rank/burer_monteiro_bundle.hpp"
#include "lib/methods/factor_limits.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

/// Sweeps leave a feasible point, which a low penalty would throw away. This is a multiple of the natural
/// one.
constexpr double kPenaltyAfterSweeps = 300;

/// Matrices of the factor's size that the method holds, with the copies made to return it.
constexpr double kFactorCopies = 14;

/// The steps of a solve that goes well, and of one whose factor must first grow wide.
constexpr double kEasySolveSteps = 200;
constexpr double kWideSolveSteps = 1200;

/// Problems whose trace is not bounded by their constraints tend to be ill-conditioned. They are expected to
/// take this many nominal seconds, or five times the steps if that is less and there are no inequalities.
constexpr double kIllConditionedSeconds = 1;

/// A dense matrix of rank one is held as a vector.
double held_entries(const PsdBlock& block) {
  double count = 0;
  const std::vector<BlockEntry>& entries = block.entries;
  for (std::size_t begin = 0, end = 0; begin < entries.size(); begin = end) {
    while (end < entries.size() && entries[end].row == entries[begin].row) ++end;
    const std::optional<RankOne> term = find_rank_one({&entries[begin], end - begin});
    count += static_cast<double>(term ? term->indices.size() : end - begin);
  }
  return count;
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
    const double held = held_entries(block);
    entries += held;
    pattern += std::min(2 * held, std::pow(block.order, 2));
  }
  const auto seconds_for = [&](double steps, int columns) {
    return steps * step_seconds(product_seconds(order, pattern, columns), entries);
  };
  const int width = 2 * kLanes;
  double seconds = seconds_for(kEasySolveSteps, width);
  if (origin != TraceOrigin::Implied) {
    seconds =
        std::min(std::max(seconds, kIllConditionedSeconds), form.scalars() == 0 ? 5 * seconds : HUGE_VAL);
  } else if (form.rows() > width * order) {
    // With no trace to save, the factor grows until it has a number for each constraint, and narrows slowly.
    seconds = seconds_for(kWideSolveSteps, static_cast<int>(form.rows() / order));
  }
  if (std::ranges::max_element(form.blocks, {}, &PsdBlock::order)->order < kLeastLowRankOrder)
    seconds = HUGE_VAL;
  return {seconds, sizeof(double) * (kFactorCopies * order * width + 24 * entries)};
}

class LowRankRoute final : public Route {
 public:
  explicit LowRankRoute(const RouteInput& input) : cost_(low_rank_cost(input.form, input.trace_origin)) {}

  [[nodiscard]] RouteKind kind() const override { return RouteKind::LowRank; }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::Bala; }
  [[nodiscard]] std::string_view name() const override { return "low-rank"; }
  [[nodiscard]] Cost cost() const override { return cost_; }
  Outcome run(const Context& context, Iterate& last) override;

 private:
  Cost cost_;
};

/// Returns 0 to leave it to the policy.
double first_penalty(const Context& context, const BurerMonteiroBundle& bundle) {
  if (context.monitor.started_by() == Algorithm::Mixing)
    return kPenaltyAfterSweeps * bundle.natural_penalty();
  return context.settings.rho.value_or(context.resume.route == RouteKind::LowRank ? context.resume.rho : 0);
}

Outcome LowRankRoute::run(const Context& context, Iterate& last) {
  // A start may be far wider than the factor that the cost allowed for.
  double start_numbers = 0;
  for (const SymmetricMatrix& factor : context.start.x.matrices)
    start_numbers += static_cast<double>(factor.values.size());
  if (sizeof(double) * kFactorCopies * start_numbers > memory_limit()) throw std::bad_alloc();

  const StackedData data(context.form);
  BurerMonteiroBundle bundle(context, data);
  BalancedPenalty policy(bundle.report(), bundle.natural_penalty(), first_penalty(context, bundle));
  const Outcome outcome = run_bala(context, bundle, policy, bundle.dual());
  // A factor with a larger error may still lack columns, which misleads the next method more than it helps.
  const bool is_useful = context.monitor.stall_rule().forecast().best() < 0.1 * kPlateauError;
  if (outcome == Outcome::Exhausted && is_useful && data.map.faces.empty())
    last = {bundle.kept(), bundle.kept_dual()};
  return outcome;
}

}  // namespace

std::unique_ptr<Route> make_low_rank_route(const RouteInput& input) {
  return std::make_unique<LowRankRoute>(input);
}

}  // namespace bala
