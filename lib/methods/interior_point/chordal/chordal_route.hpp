#pragma once

#include "lib/methods/route.hpp"

namespace bala {

/// The interior-point method on the cliques of large sparse blocks. It applies where that is predicted to be
/// quicker than on the whole blocks. See docs/chordal.md.
std::unique_ptr<Route> make_chordal_route(const RouteInput& input);

}  // namespace bala
