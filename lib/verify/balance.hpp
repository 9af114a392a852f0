#pragma once

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

/// Rescales a problem, and a solution along with it, so that the data's entries are as near to 1 as the
/// cones permit: each scalar, each second-order or packed cone, and each index of a matrix has one factor,
/// and so have the objective and the constant terms. The outcome is the same in whatever units the model was
/// written (Curtis and Reid, 1972).
void balance_units(Problem& problem, Solution& solution);

}  // namespace bala
