#pragma once

#include <cstdint>

#include "lib/verify/equilibration.hpp"

namespace bala::test {

/// Which units of a problem change, each by its own factor of up to 10^decades either way.
struct Rescaling {
  bool rows = true;     ///< Rows, cones of rows, and the rows of each LMI.
  bool columns = true;  ///< Variables, cones of them, and the rows of each matrix variable.
  bool objective = true;
  double decades = 9;
};

Equilibration random_units(const Problem& problem, const Rescaling& rescaling, std::uint64_t seed);

/// Seven seeds in a row cover every choice of what changes.
Rescaling rescaling_for_seed(std::uint64_t seed);

}  // namespace bala::test
