#pragma once

#include <string>

#include "lib/engine/context.hpp"

namespace bala {

/// The name of the bundle or method that a cold solve runs first. `origin` is that of the builder's bound.
std::string first_route(const StandardForm& form, const Settings& settings, TraceOrigin origin);

/// Runs the method that the settings name. For the automatic bundle that is the route that the cost model
/// prefers, and then the others for as long as each is exhausted. Throws InputError if none fits in memory.
Outcome run_routes(const Context& context, TraceOrigin origin);

}  // namespace bala
