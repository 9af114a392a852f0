#pragma once

#include "lib/engine/context.hpp"
#include "lib/engine/cost.hpp"

namespace bala {

/// Runs the loop with the refined spectral bundle, on a form with no second-order cones. It gives up on
/// stalling, or once it has spent `budget` nominal seconds without being well on its way, and then leaves its
/// best point in `last` if that is good enough to go on from.
Outcome run_low_rank(const Context& context, double budget, Iterate& last);

/// The time of one Hessian product, and the memory of the run, at the rank that it starts with.
Cost low_rank_cost(const StandardForm& form);

}  // namespace bala
