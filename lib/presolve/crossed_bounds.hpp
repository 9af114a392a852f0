#pragma once

#include <optional>

#include "lib/model/solution.hpp"

namespace bala::presolve {

/// A ray of multipliers, if the rows that hold one scalar alone, and that scalar's own cone, leave it no
/// value.
std::optional<Solution> find_crossed_bounds(const Problem& problem);

}  // namespace bala::presolve
