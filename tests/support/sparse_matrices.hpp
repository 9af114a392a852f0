#pragma once

#include <vector>

#include "lib/linalg/sparse/sparse_matrix.hpp"

namespace bala::test {

/// The Laplacian of a random graph with positive weights, whose lowest eigenvalue is 0.
SparseSymmetric random_laplacian(int order, int degree, unsigned seed);

/// The Laplacian of the `side` by `side` torus.
SparseSymmetric torus_laplacian(int side);

}  // namespace bala::test
