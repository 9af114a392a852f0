#pragma once

#include <optional>

#include "lib/verify/verify.hpp"

namespace bala {

/// A bound on the optimal value in the file's terms, by weak duality, with the rounding of every sum allowed
/// for. The `primal` half of `solution`, or its dual half, is moved along that half of `inward` until it is
/// feasible. Nothing if no such move is proved to exist, as where that side has equalities.
///
/// `measured` holds the errors of `solution`, which stand for the eigenvalues of large matrices.
std::optional<double> proved_bound(const Problem& problem, const Solution& solution, const Solution& inward,
                                   bool primal, const Measurement& measured);

/// Whether the variables show that Slater's condition holds, as far as it matters: that some feasible point
/// lies inside all the cones that are not polyhedral. With `shift` times the identity added, they must be
/// further inside than mending the other constraints could move them. For a small problem in balanced units.
bool shows_interior(const Problem& problem, const Point& variables, double shift);

}  // namespace bala
