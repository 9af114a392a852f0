#pragma once

#include "lib/methods/route.hpp"

namespace bala {

/// The mixing method, for a form whose constraints fix or bound the diagonal of X. That shows only once the
/// data are arranged, so on any other form its run declines. `cost` is that of the route that it precedes.
std::unique_ptr<Route> make_mixing_route(const RouteInput& input, Cost cost);

}  // namespace bala
