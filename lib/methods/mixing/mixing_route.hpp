#pragma once

#include "lib/methods/route.hpp"

namespace bala {

/// The mixing method, for a form whose constraints fix or bound the diagonal of X. On any other form its run
/// declines. `cost` is that of the route that it precedes.
std::unique_ptr<Route> make_mixing_route(Cost cost);

}  // namespace bala
