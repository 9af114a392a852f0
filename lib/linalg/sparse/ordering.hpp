#pragma once

#include <vector>

#include "lib/linalg/sparse/sparse_matrix.hpp"

namespace bala {

/// The rows of a pattern, whose columns need not be sorted, in the order of approximate minimum degree
/// (Amestoy, Davis and Duff 1996). Throws Stopped on request, but only before the library is called.
std::vector<int> minimum_degree_order(const SparseSymmetric& pattern);

}  // namespace bala
