#pragma once

#include "lib/methods/cost.hpp"
#include "lib/methods/interior_point/kkt/linear_system.hpp"

namespace bala {

inline constexpr double kTypicalSteps = 18;
inline constexpr double kMatricesPerBlock = 15;
inline constexpr double kSchurProductSeconds =
    5e-10;  ///< For one multiplication in assembling the Schur matrix.

/// The estimated time of a step's dense work on a block, apart from the Schur matrix.
double block_step_seconds(double order);

/// The nominal cost of an interior-point step's parts in double precision, and what follows from their ratio.
struct StepCost {
  StepCost(const StandardForm& form, const SchurAnalysis& analysis);

  /// How many centrality correctors, and passes of refinement, a factorisation is worth at most.
  [[nodiscard]] int correctors() const;
  [[nodiscard]] int refinements() const;

  /// Whether the factorisation is enough of a step to begin with a coarse one, and there is room for that.
  [[nodiscard]] bool repays_coarse_factor(bool extended) const;

  /// What a whole run is expected to need.
  [[nodiscard]] Cost of_run(bool extended) const;

  double factor_seconds = 0;       ///< To assemble and factor the Schur matrix.
  double elimination_seconds = 0;  ///< The part of that which is not the blocks' products.
  /// To solve with it, bring the cones' directions up to date, and measure them.
  double direction_seconds = 0;
  double numbers = 0;
  double index_bytes = 0;
};

}  // namespace bala
