#pragma once

#include <vector>

#include "lib/engine/projection/scaled_problem.hpp"

namespace bala {

/// Multiplies the problem's scales by `factors`, and carries the point over.
void rescale(ScaledProblem& problem, SplitPoint& point, const std::vector<double>& factors);

std::vector<double> balancing_factors(const ScaledProblem& problem, const SplitPoint& point);

}  // namespace bala
