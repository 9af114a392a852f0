#pragma once

#include "lib/presolve/draft.hpp"

namespace bala::presolve {

/// The layout that is the smaller to write down.
Layout direct_layout(const Problem& problem);

/// Runs the steps that change the draft's structure, and dualises it if `layout` or the cost asks for that.
/// No free scalars are left, but as pairs of nonnegative ones.
void reduce_structure(Draft& draft, Layout layout, bool eliminate);

}  // namespace bala::presolve
