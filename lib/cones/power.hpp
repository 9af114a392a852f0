#pragma once

#include <span>

#include "lib/model/problem.hpp"

namespace bala {

/// The longest tail that a power cone, or a dual one, allows beside these heads. Negative ones count as zero.
double longest_tail(const Cone& cone, std::span<const double> heads);

}  // namespace bala
