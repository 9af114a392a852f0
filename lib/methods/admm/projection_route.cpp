#include "lib/methods/admm/projection_route.hpp"

#include <cmath>
#include <limits>

#include "lib/methods/admm/projection_run.hpp"

namespace bala {
namespace {

/// The steps of a solve that goes well.
constexpr double kGoodAdmmSteps = 150;

/// A small problem may need thousands of steps, and has little to gain.
constexpr double kLeastProjectionSeconds = 0.03;

/// What a step costs beside its eigendecompositions, for each flat entry and each entry of the data.
constexpr double kSecondsPerFlatEntry = 1.5e-8;
constexpr double kSecondsPerDataEntry = 6e-9;

/// The flat vectors of doubles that both methods and the eigensolvers hold, beside the acceleration's.
constexpr double kFlatVectors = 36;
constexpr double kBytesPerDataEntry = 80;

class ProjectionRoute final : public Route {
 public:
  explicit ProjectionRoute(Cost cost) : cost_(cost) {}

  [[nodiscard]] RouteKind kind() const override { return RouteKind::Projection; }
  [[nodiscard]] std::string_view name() const override { return "projection"; }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::Admm; }
  [[nodiscard]] Cost cost() const override { return cost_; }

  Outcome run(const Context& context, Iterate& last) override {
    ProjectionRun run(context);
    const Outcome outcome = context.monitor.run(run, [&] { return run.step(); });
    if (outcome != Outcome::Exhausted) return outcome;
    last = run.kept_iterate();
    return context.yields_at_low_rank && run.has_low_rank() ? Outcome::Narrowed : outcome;
  }

 private:
  Cost cost_;
};

}  // namespace

std::unique_ptr<Route> make_projection_route(const RouteInput& input) {
  const double size = input.form.dimension();
  const double entries = input.form.entries();
  double step = 0;
  for (const Cone& cone : input.form.cones) step += root_finding_seconds(cone);
  for (const PsdBlock& block : input.form.blocks)
    step += psd_projection_seconds(block.order, block.order / 4.0);
  if (size == 0 || size > std::numeric_limits<int>::max()) return nullptr;
  step +=
      kSecondsPerFlatEntry * size + std::max(kSecondsPerDataEntry * entries, gram_solve_seconds(input.form));
  const double bytes =
      sizeof(double) * (kFlatVectors + anderson_memory(size)) * size + kBytesPerDataEntry * entries;
  return std::make_unique<ProjectionRoute>(Cost{kLeastProjectionSeconds + kGoodAdmmSteps * step, bytes});
}

}  // namespace bala
