#pragma once

#include <vector>

#include "lib/linalg/sparse/sparse_matrix.hpp"

namespace bala {

/// The rows of a pattern in the order of least mean fill (Rothberg and Eisenstat, 1998), which is slower to
/// find than minimum degree but tends to leave smaller cliques. Empty if a row would have over `most_degree`
/// neighbours at its turn. It holds a bit for each pair of rows. Throws Stopped on request.
std::vector<int> least_fill_order(const SparseSymmetric& pattern, int most_degree);

}  // namespace bala
