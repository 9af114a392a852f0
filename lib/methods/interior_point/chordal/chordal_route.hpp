#pragma once

#include "lib/methods/interior_point/chordal/chordal_plan.hpp"
#include "lib/methods/route.hpp"

namespace bala {

/// The interior-point method on the cliques of large sparse blocks. It applies where that is predicted to be
/// quicker than on the whole blocks. See docs/chordal.md.
std::unique_ptr<Route> make_chordal_route(const RouteInput& input);

/// The same with the given plans, the first choice first. There must be one.
std::unique_ptr<Route> make_planned_chordal_route(const StandardForm& form, std::vector<ChordalPlan> plans);

}  // namespace bala
