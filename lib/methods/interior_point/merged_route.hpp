#pragma once

#include "lib/methods/route.hpp"

namespace bala {

/// The interior-point method with one equation for each class that a symmetry of the data makes alike. It is
/// null unless that is much cheaper than `plain_seconds`, the cost with every equation. Unlike other makers,
/// this one does real work: a few products of each block with itself.
std::unique_ptr<Route> make_merged_route(const StandardForm& form, double plain_seconds);

/// About what that work costs.
double symmetry_search_seconds(const StandardForm& form);

}  // namespace bala
