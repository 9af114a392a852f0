#pragma once

#include "lib/methods/bala/paper/mixture.hpp"
#include "lib/methods/context.hpp"

namespace bala::paper {

/// The paper's baseline: the conditional-gradient augmented Lagrangian method of Yurtsever, Fercoq and
/// Cevher (2019). It has no descent test. Its dual point is
/// the one at which it calls the oracle.
Outcome run_cgal(const Context& context, const std::vector<WeightedAtom>& start);

}  // namespace bala::paper
