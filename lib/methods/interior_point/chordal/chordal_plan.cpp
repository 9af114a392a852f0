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

}  // namespace

std::vector<ChordalPlan> plan_decompositions(const StandardForm& form) {
  CliqueForest finest;
  for (const PsdBlock& block : form.blocks)
    finest.push_back(block.order >= kLeastChordalOrder ? CliqueTree::of(block) : std::nullopt);
  if (std::ranges::none_of(finest, [](const auto& tree) { return tree.has_value(); })) return {};

  std::vector<ChordalPlan> plans{{ChordalMethod::Conversion}, {ChordalMethod::Completion}};
  if (is_symmetric(form.cones)) plans.push_back({ChordalMethod::DualConversion});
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
      // Under dual conversion no block keeps its rows, so none has the choice of staying as it is.
      const bool is_dual = plans[p].method == ChordalMethod::DualConversion;
      const Merging merging = planner ? planner->plan(plans[p].method) : Merging{{}, {HUGE_VAL, 0}};
      const double dense_rows = plans[p].method == ChordalMethod::Completion ? rows : 0;
      if (tree && (is_dual || merging.cost.seconds + clique_seconds(dense_rows) <
                                  whole_cost.seconds + clique_seconds(rows))) {
        plans[p].forest.emplace_back(tree->merged(merging.into_parent));
        tallies[p].add(merging.cost, dense_rows);
      } else {
        plans[p].forest.emplace_back();
        tallies[p].add(is_dual ? whole_block_dual_cost(form.blocks[k]) : whole_cost, is_dual ? 0 : rows);
      }
    }
  }
  for (std::size_t p = 0; p < plans.size(); ++p) plans[p].cost = tallies[p].of_run();
  if (plans.back().method == ChordalMethod::DualConversion &&
      plans.back().cost.seconds >=
          kWorthwhileChordalShare * std::min(plans[0].cost.seconds, plans[1].cost.seconds))
    plans.pop_back();
  std::erase_if(plans, [&](const ChordalPlan& plan) {
    return plan.cost.seconds > kWorthwhileChordalShare * whole.of_run().seconds;
  });
  std::ranges::stable_sort(plans, {}, [](const ChordalPlan& plan) { return plan.cost.seconds; });
  return plans;
}

}  // namespace bala
