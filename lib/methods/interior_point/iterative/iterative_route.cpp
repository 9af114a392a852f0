#include "lib/methods/interior_point/iterative/iterative_route.hpp"

#include <cmath>

#include "lib/methods/interior_point/interior_point_cost.hpp"
#include "lib/methods/interior_point/interior_point_route.hpp"
#include "lib/methods/interior_point/iterative/iterative_system.hpp"

namespace bala {
namespace {

class IterativeRoute final : public Route {
 public:
  IterativeRoute(const StandardForm& form, Cost cost) : form_(form), cost_(cost) {}

  [[nodiscard]] RouteKind kind() const override { return RouteKind::InteriorPoint; }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::InteriorPoint; }
  [[nodiscard]] std::string_view name() const override { return "iterative"; }
  [[nodiscard]] bool is_predictable() const override { return false; }
  [[nodiscard]] Cost cost() const override { return cost_; }

  Outcome run(const Context& context, Iterate& last) override {
    // A start from elsewhere may be worth more to the next method than a cold solve by this one.
    if (context.start.is_complete(form_) && context.resume.route == RouteKind::Auto) return Outcome::Declined;
    Context own = context;
    if (context.resume.route != RouteKind::InteriorPoint) own.remedy = Remedy::ColdStart;
    const InteriorPointVariant variant{.name = name(), .make_system = make_iterative_system};
    return make_interior_point_variant(form_, variant)->run(own, last);
  }

 private:
  const StandardForm& form_;
  Cost cost_;
};

}  // namespace

std::unique_ptr<Route> make_iterative_route(const RouteInput& input) {
  if (input.form.blocks.empty()) return nullptr;
  Cost step = iterative_step_cost(input.form);
  if (std::isinf(step.seconds)) return nullptr;
  for (const PsdBlock& block : input.form.blocks) {
    step.seconds += block_step_seconds(block.order);
    step.bytes += sizeof(double) * kMatricesPerBlock * block.order * block.order;
  }
  return std::make_unique<IterativeRoute>(input.form, Cost{kTypicalSteps * step.seconds, step.bytes});
}

}  // namespace bala
