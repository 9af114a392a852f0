#pragma once

#include <vector>

#include "lib/presolve/draft.hpp"

namespace bala::presolve {

/// A u with A*u - I in K, so that tr X <= b'u for every feasible X. Empty if a cheap search finds none.
/// Only if `propagates` does it follow chains of rows, which bound most traces, though loosely.
std::vector<double> find_trace_multipliers(const StandardForm& form, bool propagates = true);

/// A positive trace of the size that the rows suggest.
double guess_trace(const StandardForm& form);

}  // namespace bala::presolve
