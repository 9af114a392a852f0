#include "lib/methods/mixing/mixing_route.hpp"

#include "lib/methods/mixing/mixing_run.hpp"

namespace bala {
namespace {

class MixingRoute final : public Route {
 public:
  MixingRoute(RouteInput input, Cost cost) : input_(std::move(input)), cost_(cost) {}

  [[nodiscard]] RouteKind kind() const override { return RouteKind::LowRank; }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::Mixing; }
  [[nodiscard]] std::string_view name() const override { return "low-rank"; }
  [[nodiscard]] Cost cost() const override { return cost_; }

  Outcome run(const Context& context, Iterate& last) override {
    const bool is_warm = !context.start.x.matrices.empty();
    if (is_warm && input_.settings.tolerance < kSweepFloor) return Outcome::Declined;
    *input_.stacked = std::make_shared<StackedData>(input_.form);
    const std::optional<RowProblem> rows = RowProblem::from(**input_.stacked);
    if (!rows || (is_warm && rows->is_relaxation)) return Outcome::Declined;
    if (rows->is_relaxation) context.monitor.note("leaving out the side constraints and cones at first");
    const std::shared_ptr<StackedData> data = *input_.stacked;
    MixingRun sweeps(context, *data, *rows);
    // Only for a huge factor is the memory worth building the matrices again, should another method follow.
    if (sweeps.is_huge() && !rows->is_relaxation) {
      data->map = {};
      input_.stacked->reset();
    }
    const Outcome outcome = context.monitor.run(sweeps, [&] { return sweeps.step(); });
    if (outcome == Outcome::Exhausted) last = {sweeps.kept(), sweeps.dual()};
    return outcome;
  }

 private:
  RouteInput input_;
  Cost cost_;
};

}  // namespace

std::unique_ptr<Route> make_mixing_route(const RouteInput& input, Cost cost) {
  return std::make_unique<MixingRoute>(input, cost);
}

}  // namespace bala
