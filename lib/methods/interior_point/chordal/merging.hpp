#pragma once

#include "lib/methods/cost.hpp"
#include "lib/methods/interior_point/chordal/clique_tree.hpp"

namespace bala {

/// The ways to work on cliques.
enum class ChordalMethod {
  Conversion,      ///< Each clique is a block, and new rows equate the entries that two share.
  DualConversion,  ///< Each clique is a block of the slack, and each of its entries a row.
  Completion,      ///< X stands for its completion of largest determinant, and the rows stay as they are.
};

/// Which cliques to merge into their parents, and what a step then costs.
struct Merging {
  std::vector<bool> into_parent;
  Cost cost;
};

/// Predicts the cost of an interior-point step on one block, and merges cliques wherever that lowers it.
class MergePlanner {
 public:
  /// Both must outlive the planner.
  MergePlanner(const PsdBlock& block, const CliqueTree& tree);

  /// Under Completion, the cost leaves out the Schur matrix's factorisation, which all blocks share.
  [[nodiscard]] Merging plan(ChordalMethod method) const;

  /// What is known of a clique. Were the Schur matrix eliminated along the tree, its front would have the
  /// rows that end there, those that pass on to the parent, and those of the overlaps.
  struct Front {
    double size = 0;
    double shared = 0;
    double entries = 0;   ///< Of the constraints.
    double touching = 0;  ///< The constraints with entries here.
    double ending = 0;    ///< Includes the overlaps with children.
    double passing = 0;
    double child_overlaps = 0;
  };

 private:
  void count_rows();

  const PsdBlock& block_;
  const CliqueTree& tree_;
  std::vector<Front> fronts_;
};

/// The cost of a step on a block that is left whole, again without the factorisation.
Cost whole_block_cost(const PsdBlock& block);

/// The cost under DualConversion, with the factorisation.
Cost whole_block_dual_cost(const PsdBlock& block);

}  // namespace bala
