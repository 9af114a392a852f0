#pragma once

#include "lib/engine/chordal/decomposition.hpp"
#include "lib/engine/chordal/merging.hpp"

namespace bala {

/// One way to decompose a form, with the predicted cost of a whole solve.
struct ChordalPlan {
  ChordalMethod method = ChordalMethod::Conversion;
  CliqueForest forest;
  Cost cost;
};

/// A plan for each method that should beat leaving the blocks whole, the quickest first.
std::vector<ChordalPlan> plan_decompositions(const StandardForm& form);

}  // namespace bala
