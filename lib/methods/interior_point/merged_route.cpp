#include "lib/methods/interior_point/merged_route.hpp"

#include <fmt/core.h>

#include "lib/coefficients/symmetry.hpp"
#include "lib/methods/interior_point/interior_point_cost.hpp"
#include "lib/methods/interior_point/interior_point_route.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

/// The merged form may keep at most this share of the equations, and of the cost.
constexpr double kMostKeptShare = 0.6;

class MergedRoute final : public Route {
 public:
  MergedRoute(const StandardForm& form, Symmetry symmetry)
      : symmetry_(std::move(symmetry)),
        merged_(symmetry_.merged_form()),
        method_(make_interior_point_variant(merged_, {})),
        note_(fmt::format("by symmetry, {} equations stand for all {}", merged_.rows(), form.rows())) {}

  [[nodiscard]] RouteKind kind() const override { return method_->kind(); }
  [[nodiscard]] Algorithm algorithm() const override { return method_->algorithm(); }
  [[nodiscard]] std::string_view name() const override { return method_->name(); }
  [[nodiscard]] Cost cost() const override { return method_->cost(); }
  [[nodiscard]] std::optional<Cost> extended_cost() const override { return method_->extended_cost(); }

  Outcome run(const Context& context, Iterate& last) override {
    const Iterate start =
        context.start.is_complete(context.form) ? symmetry_.reduce(context.start) : Iterate();
    const Monitor::Lift lift = [&](Iterate iterate) { return symmetry_.lift(std::move(iterate)); };
    if (context.remedy == Remedy::None) context.monitor.note(note_);
    return context.monitor.delegate(merged_, lift, [&](Monitor& monitor) {
      return method_->run({merged_, context.settings, monitor, start, context.resume, context.remedy}, last);
    });
  }

 private:
  Symmetry symmetry_;
  StandardForm merged_;
  std::unique_ptr<Route> method_;
  std::string note_;
};

/// The part of a run that no merging can save.
Cost cost_of_blocks(const StandardForm& form) {
  Cost cost;
  for (const PsdBlock& block : form.blocks) {
    cost.seconds += kTypicalSteps * block_step_seconds(block.order);
    cost.bytes += sizeof(double) * kMatricesPerBlock * block.order * block.order;
  }
  return cost;
}

}  // namespace

double symmetry_search_seconds(const StandardForm& form) {
  return cost_of_blocks(form).seconds / kTypicalSteps;
}

std::unique_ptr<Route> make_merged_route(const StandardForm& form, double plain_seconds) {
  const Cost blocks = cost_of_blocks(form);
  const double most_seconds = kMostKeptShare * plain_seconds;
  if (form.blocks.empty() || blocks.seconds > most_seconds || blocks.bytes >= memory_limit()) return nullptr;
  std::optional<Symmetry> symmetry = Symmetry::find(form, static_cast<int>(kMostKeptShare * form.rows()));
  if (!symmetry) return nullptr;
  auto route = std::make_unique<MergedRoute>(form, std::move(*symmetry));
  if (route->cost().seconds > most_seconds || route->cost().bytes >= memory_limit()) return nullptr;
  return route;
}

}  // namespace bala
