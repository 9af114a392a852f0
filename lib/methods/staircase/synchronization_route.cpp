#include "lib/methods/staircase/synchronization_route.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lib/coefficients/elongation.hpp"
#include "lib/methods/factor_limits.hpp"
#include "lib/methods/staircase/staircase.hpp"
#include "lib/methods/staircase/stiefel.hpp"

namespace bala {
namespace {

/// Violations, and directions of X, under this share of the tolerance are ignored.
constexpr double kIgnoredShare = 1e-3;

/// The run has stalled after so many steps without progress.
constexpr int kIdleStaircaseSteps = 15;

class StaircaseRun final : public PrimalSource {
 public:
  StaircaseRun(const Context& context, const IdentityBlocks& blocks, Staircase& staircase)
      : context_(context), blocks_(blocks), staircase_(staircase) {}

  [[nodiscard]] std::string_view name() const override { return "synchronization"; }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::Staircase; }
  [[nodiscard]] StallRule::Limits stall_limits() const override {
    return {kIdleStaircaseSteps, kPlateauError};
  }
  [[nodiscard]] Resume resume(bool /*solved*/) const override { return {RouteKind::LowRank}; }

  std::optional<Outcome> step() {
    Candidate candidate;
    candidate.inner_steps = staircase_.step();
    candidate.dual = staircase_.multipliers();
    candidate.residual.resize(candidate.dual.size());
    candidate.cost = staircase_.value();
    candidate.inner_gap = staircase_.decrement();
    candidate.trace = blocks_.trace();
    candidate.rank = staircase_.factor().width;
    candidate.work = staircase_.spent_seconds() - context_.monitor.stall_rule().forecast().spent();
    candidate.exhausted = std::isnan(staircase_.violation());
    return context_.monitor.observe(*this, candidate, staircase_.violation());
  }

  void keep() override { kept_ = staircase_.factor(); }
  [[nodiscard]] Point kept() const override {
    return blocks_.to_point(kept_, kIgnoredShare * context_.settings.tolerance / blocks_.order());
  }

 private:
  const Context& context_;
  const IdentityBlocks& blocks_;
  Staircase& staircase_;
  Rows kept_;
};

class SynchronizationRoute final : public Route {
 public:
  explicit SynchronizationRoute(IdentityBlocks blocks) : blocks_(std::move(blocks)), staircase_(blocks_) {}

  [[nodiscard]] RouteKind kind() const override { return RouteKind::LowRank; }
  [[nodiscard]] std::string_view name() const override { return "synchronization"; }
  [[nodiscard]] std::vector<std::string> describe() const override {
    return {fmt::format("{} identity blocks of order up to {}", blocks_.frames().size() - 1,
                        blocks_.largest_frame())};
  }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::Staircase; }
  [[nodiscard]] Cost cost() const override { return {staircase_.least_seconds(), staircase_.bytes()}; }

  Outcome run(const Context& context, Iterate& last) override {
    staircase_.start(context.start.x,
                     kIgnoredShare * context.settings.tolerance / context.form.units.slack_weight);
    StaircaseRun run(context, blocks_, staircase_);
    const Outcome outcome = context.monitor.run(run, [&] { return run.step(); });
    if (outcome == Outcome::Exhausted && !std::isnan(staircase_.violation())) {
      run.keep();
      last = {run.kept(), staircase_.multipliers()};
    }
    return outcome;
  }

 private:
  IdentityBlocks blocks_;
  Staircase staircase_;
};

}  // namespace

std::unique_ptr<Route> make_synchronization_route(const RouteInput& input) {
  const StandardForm& form = input.form;
  const PsdBlock& largest = *std::ranges::max_element(form.blocks, {}, &PsdBlock::order);
  if (largest.order < kLeastLowRankOrder) return nullptr;
  std::optional<IdentityBlocks> blocks = IdentityBlocks::find(form);
  if (!blocks || blocks->largest_frame() > stiefel::kLargestFrame) return nullptr;
  if (blocks->largest_frame() == 1 && !is_long_and_thin(largest)) return nullptr;
  return std::make_unique<SynchronizationRoute>(std::move(*blocks));
}

}  // namespace bala
