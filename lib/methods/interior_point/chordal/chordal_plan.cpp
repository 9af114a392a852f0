#include "lib/methods/interior_point/chordal/chordal_plan.hpp"

#include "lib/coefficients/normal_pattern.hpp"
#include "lib/cones/cone.hpp"
#include "lib/methods/interior_point/interior_point_cost.hpp"

namespace bala {
namespace {

/// A step on a smaller block takes no longer than its analysis.
constexpr int kLeastChordalOrder = 50;
/// Cliques take a few more steps than a whole block, and lose more to rounding, so they must save this much.
/// So must dual conversion beside the other methods, as its many small blocks run below the nominal rates.
constexpr double kWorthwhileChordalShare = 0.7;
/// For a step's passes over a scalar, a row or an entry of a scalar's column.
constexpr double kScalarStepSeconds = 5e-8;

/// Adds up the cost of a step over a form's cones.
class StepTally {
 public:
  explicit StepTally(const StandardForm& form)
      : sum_{kScalarStepSeconds *
                 (form.scalars() + form.rows() + static_cast<double>(form.scalar_entries.size())),
             0} {}

  /// `dense_rows` meet in one dense part of the Schur matrix, which blocks are taken to share.
  void add(const Cost& cost, double dense_rows) {
    sum_.seconds += cost.seconds;
    sum_.bytes += cost.bytes;
    dense_rows_ = std::max(dense_rows_, dense_rows);
  }

  [[nodiscard]] Cost of_run() const {
    return {kTypicalSteps * (sum_.seconds + clique_seconds(dense_rows_)),
            sum_.bytes + sizeof(double) * dense_rows_ * dense_rows_};
  }

 private:
  Cost sum_;
  double dense_rows_ = 0;
};

/// No block can keep its rows here, so it has no choice of staying as it is.
ChordalPlan plan_dual_conversion(const StandardForm& form, const CliqueForest& finest) {
  ChordalPlan plan{ChordalMethod::DualConversion, {}, {}};
  StepTally tally(form);
  for (std::size_t k = 0; k < finest.size(); ++k) {
    const std::optional<CliqueTree>& tree = finest[k];
    const Merging merging = tree ? MergePlanner(form.blocks[k], *tree).plan(plan.method)
                                 : Merging{{}, whole_block_dual_cost(form.blocks[k])};
    plan.forest.push_back(tree ? std::optional(tree->merged(merging.into_parent)) : std::nullopt);
    tally.add(merging.cost, 0);
  }
  plan.cost = tally.of_run();
  return plan;
}

}  // namespace

std::vector<ChordalPlan> plan_decompositions(const StandardForm& form) {
  CliqueForest finest;
  for (const PsdBlock& block : form.blocks)
    finest.push_back(block.order >= kLeastChordalOrder ? CliqueTree::of(block) : std::nullopt);
  if (std::ranges::none_of(finest, [](const auto& tree) { return tree.has_value(); })) return {};

  std::vector<ChordalPlan> plans(2);
  plans[1].method = ChordalMethod::Completion;
  StepTally whole(form);
  std::vector<StepTally> tallies(plans.size(), whole);
  for (std::size_t k = 0; k < finest.size(); ++k) {
    const auto rows = static_cast<double>(constraint_spans(form.blocks[k]).size());
    const Cost whole_cost = whole_block_cost(form.blocks[k]);
    whole.add(whole_cost, rows);
    const std::optional<CliqueTree>& tree = finest[k];
    std::optional<MergePlanner> planner;
    if (tree) planner.emplace(form.blocks[k], *tree);
    for (std::size_t p = 0; p < plans.size(); ++p) {
      const Merging merging = planner ? planner->plan(plans[p].method) : Merging{{}, {HUGE_VAL, 0}};
      const double dense_rows = plans[p].method == ChordalMethod::Completion ? rows : 0;
      const bool pays = tree && merging.cost.seconds + clique_seconds(dense_rows) <
                                    whole_cost.seconds + clique_seconds(rows);
      plans[p].forest.push_back(pays ? std::optional(tree->merged(merging.into_parent)) : std::nullopt);
      tallies[p].add(pays ? merging.cost : whole_cost, pays ? dense_rows : rows);
    }
  }
  for (std::size_t p = 0; p < plans.size(); ++p) plans[p].cost = tallies[p].of_run();
  ChordalPlan dual = plan_dual_conversion(form, finest);
  if (dual.cost.seconds < kWorthwhileChordalShare * std::min(plans[0].cost.seconds, plans[1].cost.seconds) &&
      is_symmetric(form.cones))
    plans.push_back(std::move(dual));
  std::erase_if(plans, [&](const ChordalPlan& plan) {
    return plan.cost.seconds > kWorthwhileChordalShare * whole.of_run().seconds;
  });
  std::ranges::stable_sort(plans, {}, [](const ChordalPlan& plan) { return plan.cost.seconds; });
  return plans;
}

}  // namespace bala
