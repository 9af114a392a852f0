#pragma once

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

/// The worst violation by one half of `ray` of a problem that has no constant terms on that side, where each
/// row and each index of a matrix is measured against the magnitudes of its own terms. That is the backward
/// error of Oettli and Prager (1964), and is the same in any units. `magnitudes` is magnitudes_of(cone).
double termwise_error(const Problem& cone, const Problem& magnitudes, const Solution& ray, bool primal);

/// The problem to minimise, with each entry's absolute value.
Problem magnitudes_of(Problem problem);

}  // namespace bala
