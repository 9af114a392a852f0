#pragma once

#include "lib/engine/context.hpp"
#include "lib/engine/cost.hpp"

namespace bala {

enum class Precision { Plain, Doubled };

/// How a run over whole cones begins.
struct WholeStart {
  const Iterate* iterate = nullptr;  ///< A cold start if null.
  bool as_is = false;                ///< Whether the iterate came from this route, and is already centred.
  double margin = 1;                 ///< Widens a cold start.
};

/// Runs the loop with the bundle that is all of Omega. Once exhausted, leaves in `last` the last sound
/// interior point, from which higher precision can go on. `cost` is what whole_cost gives.
Outcome run_whole(const Context& context, Precision precision, const Cost& cost, const WholeStart& start,
                  Iterate& last);

/// What a whole run is expected to need.
Cost whole_cost(const StandardForm& form, Precision precision);

}  // namespace bala
