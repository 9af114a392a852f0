#include "lib/methods/mixing/mixing_route.hpp"

#include "lib/methods/mixing/mixing_run.hpp"

namespace bala {
namespace {

class MixingRoute final : public Route {
 public:
  explicit MixingRoute(Cost cost) : cost_(cost) {}

  [[nodiscard]] RouteKind kind() const override { return RouteKind::LowRank; }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::Mixing; }
  [[nodiscard]] std::string_view name() const override { return "low-rank"; }
  [[nodiscard]] Cost cost() const override { return cost_; }

  Outcome run(const Context& context, Iterate& last) override {
    const bool is_warm = !context.start.x.matrices.empty();
    if (is_warm && context.settings.tolerance < kSweepFloor) return Outcome::Declined;
    const std::optional<RowProblem> rows = RowProblem::from(context.form);
    if (!rows) return Outcome::Declined;
    MixingRun sweeps(context, *rows);
    const Outcome outcome = context.monitor.run(sweeps, [&] { return sweeps.step(); });
    if (outcome == Outcome::Exhausted) last = {sweeps.kept(), sweeps.dual()};
    return outcome;
  }

 private:
  Cost cost_;
};

}  // namespace

std::unique_ptr<Route> make_mixing_route(Cost cost) {
  return std::make_unique<MixingRoute>(cost);
}

}  // namespace bala
