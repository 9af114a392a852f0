#include "lib/methods/bala/low_rank/low_rank_route.hpp"

#include <algorithm>
#include <new>

#include "lib/methods/bala/loop.hpp"
#include "lib/methods/bala/low_rank/balanced_penalty.hpp"
#include "lib/methods/bala/low_rank/burer_monteiro_bundle.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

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
      : input_(input), cost_(low_rank_cost(input.form, input.trace_origin)) {}

  [[nodiscard]] RouteKind kind() const override { return RouteKind::LowRank; }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::Bala; }
  [[nodiscard]] std::string_view name() const override { return "low-rank"; }
  [[nodiscard]] Cost cost() const override { return cost_; }
  Outcome run(const Context& context, Iterate& last) override;

 private:
  RouteInput input_;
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

  if (!*input_.stacked) *input_.stacked = std::make_shared<StackedData>(input_.form);
  const StackedData& data = **input_.stacked;
  BurerMonteiroBundle bundle(context, data);
  BalancedPenalty policy(bundle, data.only_groups(), context.settings.tolerance,
                         first_penalty(context, bundle));
  std::vector<double> center = context.start.y;
  for (const RankOneTerm& face : data.block().faces) {
    if (!center.empty()) center[face.row] = 0;
  }
  const Outcome outcome = run_bala(context, bundle, policy, std::move(center));
  if (outcome == Outcome::Exhausted && bundle.has_useful_point() && data.block().faces.empty())
    last = {bundle.kept(), bundle.kept_dual()};
  return outcome;
}

}  // namespace

std::unique_ptr<Route> make_low_rank_route(const RouteInput& input) {
  return std::make_unique<LowRankRoute>(input);
}

}  // namespace bala
