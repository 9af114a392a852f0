#pragma once

#include <vector>

#include "lib/linalg/sparse/sparse_matrix.hpp"

namespace bala {

/// The shape of a Cholesky factor. Columns are numbered in the order of their elimination.
struct Elimination {
  std::vector<int> pivots;   ///< The row of the matrix that each column eliminates.
  std::vector<int> parents;  ///< The elimination tree, in postorder; -1 at a root.
  std::vector<int> counts;   ///< The entries of each column, its diagonal included.
};

/// Whether the pattern is so dense that its factor is stored in full.
bool is_taken_as_full(const SparseSymmetric& pattern);

/// Counts the fill, without forming it, in the order of `pivots` or else of approximate minimum degree. A
/// pattern that is taken as full keeps its own order.
Elimination plan_elimination(const SparseSymmetric& pattern, std::vector<int> pivots = {});

/// The largest minimal separator that lies within one level of a breadth-first search, found in linear
/// time. On a graph like a random one, about as many columns of the factor fill in completely.
int widest_separator(const SparseSymmetric& pattern);

/// The position of each number in `permutation`.
std::vector<int> inverse_permutation(const std::vector<int>& permutation);

}  // namespace bala
