#pragma once

#include "lib/methods/route.hpp"

namespace bala {

/// BALA with a Burer-Monteiro factor as its bundle, for a form with PSD blocks.
std::unique_ptr<Route> make_low_rank_route(const RouteInput& input);

}  // namespace bala
