#pragma once

#include "lib/methods/interior_point/cone.hpp"
#include "lib/methods/route.hpp"

namespace bala {

/// The loop with the bundle that is all of Omega, whose subproblem an interior-point method solves: in double
/// precision, then in double-double from where that left off, then afresh. It applies to every form.
std::unique_ptr<Route> make_interior_point_route(const RouteInput& input);

/// The same method as another route uses it.
struct InteriorPointVariant {
  std::string_view name = "whole";  ///< For the log; both are string literals.
  std::string_view extended_name = "whole-extended";
  /// If set, the run stays in double precision and takes no centrality correctors.
  BlockConeMaker<double> make_block{};
};

/// The form must outlive the route.
std::unique_ptr<Route> make_interior_point_variant(const StandardForm& form, InteriorPointVariant variant);

}  // namespace bala
