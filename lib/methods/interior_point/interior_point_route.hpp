#pragma once

#include "lib/methods/interior_point/cold_start.hpp"
#include "lib/methods/interior_point/cone.hpp"
#include "lib/methods/route.hpp"

namespace bala {

/// The primal-dual interior-point method, in double precision or in double-double. It applies to every form.
std::unique_ptr<Route> make_interior_point_route(const RouteInput& input);

/// The same method as another route uses it.
struct InteriorPointVariant {
  std::string_view name = "interior-point";  ///< For the log; both are string literals.
  std::string_view extended_name = "interior-point-extended";
  /// If set, the run stays in double precision and takes no centrality correctors.
  BlockConeMaker<double> make_block{};
  ColdStart first_start{};
};

/// The form must outlive the route.
std::unique_ptr<Route> make_interior_point_variant(const StandardForm& form, InteriorPointVariant variant);

}  // namespace bala
