#include "lib/methods/interior_point/chordal/chordal_route.hpp"

#include <fmt/core.h>

#include "lib/platform/machine.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// A stall with a larger error is not for want of digits.
constexpr double kLostOnCliques = 1e-4;

std::unique_ptr<Decomposition> make_decomposition(const StandardForm& form, const ChordalPlan& plan) {
  if (plan.method == ChordalMethod::Conversion) return make_conversion(form, plan.forest);
  if (plan.method == ChordalMethod::DualConversion) return make_dual_conversion(form, plan.forest);
  return make_completion(form, plan.forest);
}

class ChordalRoute final : public Route {
 public:
  ChordalRoute(const StandardForm& form, std::vector<ChordalPlan> plans)
      : form_(form), plans_(std::move(plans)) {}

  [[nodiscard]] RouteKind kind() const override { return RouteKind::InteriorPoint; }
  [[nodiscard]] std::string_view name() const override { return "chordal"; }
  [[nodiscard]] std::vector<std::string> describe() const override;
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::InteriorPoint; }
  [[nodiscard]] Cost cost() const override { return plans_.front().cost; }
  [[nodiscard]] std::optional<Cost> extended_cost() const override {
    return method_ ? method_->extended_cost() : std::nullopt;
  }
  Outcome run(const Context& context, Iterate& last) override;

 private:
  void decompose();
  Outcome run_first_plan(const Context& context, Iterate& last);

  const StandardForm& form_;
  std::vector<ChordalPlan> plans_;
  std::unique_ptr<Decomposition> decomposition_;
  std::unique_ptr<Route> method_;
};

std::vector<std::string> ChordalRoute::describe() const {
  const ChordalPlan& plan = plans_.front();
  int blocks = 0;
  int cliques = 0;
  int largest = 0;
  long overlaps = 0;
  for (const std::optional<CliqueTree>& tree : plan.forest) {
    if (!tree) continue;
    ++blocks;
    cliques += tree->size();
    largest = std::max(largest, tree->largest());
    for (int k = 0; k < tree->size(); ++k) overlaps += (*tree)[k].shared() * ((*tree)[k].shared() + 1L) / 2;
  }
  std::string method = "completion of largest determinant";
  if (plan.method == ChordalMethod::Conversion)
    method = fmt::format("conversion with {} overlap constraints", overlaps);
  if (plan.method == ChordalMethod::DualConversion) method = "dual conversion";
  return {fmt::format("{} block{} in {} cliques of order up to {}", blocks, blocks == 1 ? "" : "s", cliques,
                      largest),
          method};
}

/// A conversion's cost was predicted block by block. Its Schur matrix may fill in further where blocks or
/// scalars share rows, which shows only once that is ordered. The last plan always stays, for cost() and
/// describe(); if it does not fit in memory, there is no method to run.
void ChordalRoute::decompose() {
  for (; !method_; plans_.erase(plans_.begin())) {
    ChordalPlan& plan = plans_.front();
    decomposition_ = make_decomposition(form_, plan);
    method_ = make_interior_point_variant(decomposition_->form(), decomposition_->variant());
    if (plan.method == ChordalMethod::Completion) return;
    const Cost cost = method_->cost();
    const bool is_last = plans_.size() == 1;
    if (cost.bytes < memory_limit() && (is_last || cost.seconds <= plans_[1].cost.seconds)) return;
    method_.reset();
    decomposition_.reset();
    plan.cost = cost;
    if (is_last) return;
  }
}

/// Dual conversion starts near the origin, and holds some equations by free multipliers, so it can miss a
/// distant solution or a ray.
Outcome ChordalRoute::run(const Context& context, Iterate& last) {
  const Outcome outcome = run_first_plan(context, last);
  if (outcome != Outcome::Exhausted || plans_.front().method != ChordalMethod::DualConversion ||
      plans_.size() == 1 || context.monitor.least_error() < kLostOnCliques)
    return outcome;
  context.monitor.note("stalled: starting again without the dual conversion");
  context.monitor.begin_turn();
  method_.reset();
  plans_.erase(plans_.begin());
  return run_first_plan(context, last);
}

Outcome ChordalRoute::run_first_plan(const Context& context, Iterate& last) {
  Iterate start;
  try {
    const StopScope scope([&] { return context.monitor.must_stop(); });
    const std::size_t plans = plans_.size();
    decompose();
    if (!method_) return Outcome::Declined;
    if (plans_.size() < plans)
      context.monitor.note("that plan fills in too far: going on by " + describe().back());
    if (context.start.is_complete(form_)) start = decomposition_->reduce(context.start);
  } catch (const Stopped&) {
    return Outcome::Stopped;
  }
  const StandardForm& form = decomposition_->form();
  const Monitor::Lift lift = [&](Iterate iterate) { return decomposition_->lift(std::move(iterate)); };
  // A start is always centred afresh: its slack, once split among the cliques, is singular on each.
  return context.monitor.delegate(form, lift, [&](Monitor& monitor) {
    return method_->run({form, context.settings, monitor, start, {}, context.remedy}, last);
  });
}

}  // namespace

std::unique_ptr<Route> make_chordal_route(const RouteInput& input) {
  const StandardForm& form = input.form;
  std::vector<ChordalPlan> plans = plan_decompositions(form);
  std::erase_if(plans, [](const ChordalPlan& plan) { return plan.cost.bytes >= memory_limit(); });
  return plans.empty() ? nullptr : make_planned_chordal_route(form, std::move(plans));
}

std::unique_ptr<Route> make_planned_chordal_route(const StandardForm& form, std::vector<ChordalPlan> plans) {
  return std::make_unique<ChordalRoute>(form, std::move(plans));
}

}  // namespace bala
