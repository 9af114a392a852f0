#pragma once

#include "lib/methods/route.hpp"

namespace bala {

/// The Riemannian staircase, for a form with PSD blocks. It applies where the constraints only
/// fix identity blocks on the diagonal, as in rotation averaging. A plain unit diagonal is taken only on a
/// long, thin graph, along which the mixing method needs too many sweeps.
std::unique_ptr<Route> make_synchronization_route(const RouteInput& input);

}  // namespace bala
