#pragma once

#include "lib/engine/context.hpp"
#include "lib/engine/cost.hpp"
#include "lib/engine/low_rank/row_problem.hpp"

namespace bala {

/// The loop with a refined spectral bundle, on a form with no second-order cones.
class LowRankRoute {
 public:
  LowRankRoute(const StandardForm& form, const Settings& settings, const Iterate& start);

  /// Gives up on stalling, or once it has spent `budget` nominal seconds without being well on its way, and
  /// then leaves its best point in `last` if that is good enough to go on from. Runs once.
  Outcome run(const Context& context, double budget, Iterate& last);

 private:
  StackedData data_;
  std::optional<RowProblem> rows_;  ///< If sweeps come first.
};

/// The time of one Hessian product, and the memory of the run, at the rank that it starts with.
Cost low_rank_cost(const StandardForm& form);

}  // namespace bala
