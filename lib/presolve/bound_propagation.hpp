#pragma once

#include <vector>

#include "lib/presolve/incidence.hpp"

namespace bala::presolve {

/// Bounds the diagonal entries that no diagonal row of one sign holds, through rows that tie them to bounded
/// ones. Thus Y_00 = 1 and Y_0v = Y_vv give Y_vv <= 1, and a slack is bounded once its row's entries are.
///
/// `demands` has a weight for each column, which is positive on the diagonal. Returns u and changes the
/// demands, so that A*u plus the new ones, less the old ones, lies in K. Each entry that was bounded in this
/// way is left with no demand.
std::vector<double> propagate_bounds(const StandardForm& form, const Incidence& matrix,
                                     std::vector<double>& demands);

}  // namespace bala::presolve
