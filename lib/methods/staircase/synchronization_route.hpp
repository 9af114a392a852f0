#pragma once

#include "lib/methods/route.hpp"

namespace bala {

/// The loop with a bundle that is one factor with orthonormal frames. It applies where the constraints only
/// fix identity blocks on the diagonal, as in rotation averaging. A plain unit diagonal is taken only on a
/// long, thin graph, along which the mixing method spreads news too slowly.
std::unique_ptr<Route> make_synchronization_route(const RouteInput& input);

}  // namespace bala
