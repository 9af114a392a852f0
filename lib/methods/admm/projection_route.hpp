#pragma once

#include "lib/methods/route.hpp"

namespace bala {

/// For solutions of high rank under very many constraints: accelerated ADMM and semismooth Newton-CG, which
/// work by eigendecompositions of the blocks and form no dense matrix of the constraints' order.
std::unique_ptr<Route> make_projection_route(const RouteInput& input);

}  // namespace bala
