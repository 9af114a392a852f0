#pragma once

#include <optional>

#include "lib/verify/verifier.hpp"

namespace bala {

/// How many points the search below may try.
int affordable_roundings(const Problem& problem);

/// Where the terms of a row dwarf its constant, the last bits of a solution decide its errors. So a point
/// that converged can fail once rounded to doubles, and a multiple of it very near to 1, rounded afresh, can
/// pass. Returns such a multiple if a short seeded search finds one, which it tries only for a small problem.
std::optional<Solution> find_better_rounding(const Verifier& verifier, const Solution& solution,
                                             double tolerance);

}  // namespace bala
