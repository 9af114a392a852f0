#pragma once

#include <span>
#include <vector>

namespace bala {

/// Cuts a forest into a trunk and at most `branches` sets of whole subtrees, so that the trunk and the
/// heaviest set together weigh little. Returns each node's set, from 1, or 0 for the trunk, which has all if
/// cutting gains little. A parent comes after its children, and a root has -1. The weights must be positive.
std::vector<int> cut_into_branches(std::span<const int> parents, std::span<const double> weights,
                                   int branches);

}  // namespace bala
