#pragma once

#include "lib/engine/route.hpp"

namespace bala {

enum class Precision { Plain, Doubled };

/// The loop with the bundle that is all of Omega, whose subproblem an interior-point method solves: in double
/// precision, then in double-double from where that left off, then afresh. It applies to every form.
std::unique_ptr<Route> make_interior_point_route(const RouteInput& input);

/// What a run in one precision is expected to need.
Cost interior_point_cost(const StandardForm& form, Precision precision);

}  // namespace bala
