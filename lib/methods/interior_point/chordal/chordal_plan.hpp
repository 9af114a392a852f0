#pragma once

#include "lib/methods/interior_point/chordal/decomposition.hpp"
#include "lib/methods/interior_point/chordal/merging.hpp"

namespace bala {

/// One way to decompose a form, with the predicted cost of a whole solve.
struct ChordalPlan {
  ChordalMethod method = ChordalMethod::Conversion;
  CliqueForest forest{};
  Cost cost{};
};

/// A plan for each method that should beat leaving the blocks whole, the quickest first.
std::vector<ChordalPlan> plan_decompositions(const StandardForm& form);

}  // namespace bala
