#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lib/model/problem.hpp"

// The parts of CBF on which programs disagree.

namespace bala {

/// Turns a problem that was read by the standard from a file of QICS into the one that QICS meant.
void undo_qics_dialect(Problem& problem);

/// The same problem without SVECPSD cones, which MOSEK refuses and QICS reads otherwise, and without an LMI
/// of order 1 before another, which MOSEK 11 misreads. Nothing if it has neither. Adds a note for each
/// change.
std::optional<Problem> to_portable_cbf(const Problem& problem, std::vector<std::string>& notes);

}  // namespace bala
