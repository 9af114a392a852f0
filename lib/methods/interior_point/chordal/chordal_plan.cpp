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

/// What all plans need to know of a block.
struct BlockFacts {
  BlockFacts(const PsdBlock& block, const std::optional<CliqueTree>& finest)
      : rows(static_cast<double>(constraint_spans(block).size())),
        whole(whole_block_cost(block)),
        tree(finest) {
    if (tree) planner.emplace(block, *tree);
  }

  double rows;
  Cost whole;
  const std::optional<CliqueTree>& tree;
  std::optional<MergePlanner> planner;
};

/// Splits those blocks that gain by it.
ChordalPlan plan_primal(ChordalMethod method, const StandardForm& form,
                        const std::vector<BlockFacts>& blocks) {
  ChordalPlan plan{method};
  StepTally tally(form);
  for (const auto& [rows, whole, tree, planner] : blocks) {
    const Merging merging = planner ? planner->plan(method) : Merging{{}, {HUGE_VAL, 0}};
    const double dense_rows = method == ChordalMethod::Completion ? rows : 0;
    const bool splits =
        tree && merging.cost.seconds + clique_seconds(dense_rows) < whole.seconds + clique_seconds(rows);
    plan.forest.push_back(splits ? std::optional(tree->merged(merging.into_parent)) : std::nullopt);
    tally.add(splits ? merging.cost : whole, splits ? dense_rows : rows);
  }
  plan.cost = tally.of_run();
  return plan;
}

/// No block keeps its rows here, so none has the choice of staying as it is.
ChordalPlan plan_dual(const StandardForm& form, const std::vector<BlockFacts>& blocks) {
  ChordalPlan plan{ChordalMethod::DualConversion};
  StepTally tally(form);
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    const auto& [rows, whole, tree, planner] = blocks[k];
    const Merging merging =
        planner ? planner->plan(plan.method) : Merging{{}, whole_block_dual_cost(form.blocks[k])};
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

  std::vector<BlockFacts> blocks;
  blocks.reserve(finest.size());
  StepTally whole(form);
  for (std::size_t k = 0; k < finest.size(); ++k) {
    const BlockFacts& block = blocks.emplace_back(form.blocks[k], finest[k]);
    whole.add(block.whole, block.rows);
  }
  std::vector<ChordalPlan> plans;
  for (const ChordalMethod method : {ChordalMethod::Conversion, ChordalMethod::Completion})
    plans.push_back(plan_primal(method, form, blocks));
  if (is_symmetric(form.cones)) {
    ChordalPlan dual = plan_dual(form, blocks);
    if (dual.cost.seconds < kWorthwhileChordalShare * std::min(plans[0].cost.seconds, plans[1].cost.seconds))
      plans.push_back(std::move(dual));
  }
  std::erase_if(plans, [&](const ChordalPlan& plan) {
    return plan.cost.seconds > kWorthwhileChordalShare * whole.of_run().seconds;
  });
  std::ranges::stable_sort(plans, {}, [](const ChordalPlan& plan) { return plan.cost.seconds; });
  return plans;
}

}  // namespace bala
