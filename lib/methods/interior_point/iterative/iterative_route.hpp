#pragma once

#include "lib/methods/route.hpp"

namespace bala {

/// The interior-point method with conjugate gradients in place of the Schur matrix, for blocks that have many
/// constraints and a solution of low rank.
std::unique_ptr<Route> make_iterative_route(const RouteInput& input);

}  // namespace bala
