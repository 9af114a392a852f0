#pragma once

#include <vector>

#include "lib/driver/attempt.hpp"

namespace bala {

/// Multipliers d with b'd = 0 and -A*d in the cone, if the equations among the blocks' entries leave X no
/// interior, as those of quadratic assignment do. Empty if they leave one, or are too many to ask quickly.
std::vector<double> find_exposing_multipliers(const Task& task, const StandardForm& form);

}  // namespace bala
