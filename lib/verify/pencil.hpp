#pragma once

#include <vector>

#include "lib/linalg/extended.hpp"
#include "lib/linalg/sparse/sparse_matrix.hpp"
#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

using ExtendedVector = std::vector<Extended>;

/// A list of matrices M_k, combined with weights and paired with the other side's matrices.
struct Pencil {
  std::vector<SparseSymmetric> sums;  ///< Of weight_k M_k.
  ExtendedVector products;            ///< <M_k, partner>
  ExtendedVector constant_products;   ///< The share of each partner in the first of those.
  Extended complementarity;           ///< <sum, partner>
};

/// `weights` and `products` hold kConstant's item first, and then the scalars'. The entries of a wide
/// factor's product are left to BLAS, in double precision, unless `extended`.
Pencil evaluate_pencil(const std::vector<MatrixEntry>& entries, const ExtendedVector& weights,
                       const std::vector<SymmetricMatrix>& partners, bool extended);

}  // namespace bala
