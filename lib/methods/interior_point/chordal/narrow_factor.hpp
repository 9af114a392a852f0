#pragma once

#include <functional>

#include "lib/methods/interior_point/chordal/clique_tree.hpp"

namespace bala {

/// Completes a matrix from factors of its cliques' parts, to a factor as wide as the largest clique (Dancis,
/// 1992). `factor_of(k)` may have no more columns than rows.
///
/// From the root down, each clique's factor is rotated until its separator's rows are those already set.
/// Nothing is inverted, so cliques that are nearly singular, or that agree only nearly, do no harm.
SymmetricMatrix narrow_factor(const CliqueTree& tree, const std::function<SymmetricMatrix(int)>& factor_of);

}  // namespace bala
