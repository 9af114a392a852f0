#pragma once

#include <vector>

#include "lib/methods/bala/bundle.hpp"
#include "lib/methods/context.hpp"

namespace bala {

/// Algorithm 3 of Liao and Zheng, "A Bundle-based Augmented Lagrangian Framework", from the dual point
/// `center` (zero if empty). Every bundle runs in this loop, under its one descent test.
Outcome run_bala(const Context& context, Bundle& bundle, PenaltyPolicy& policy, std::vector<double> center);

}  // namespace bala
