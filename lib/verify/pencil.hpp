#pragma once

#include <vector>

#include "lib/coefficients/block_matrix.hpp"
#include "lib/linalg/extended.hpp"
#include "lib/linalg/sparse/sparse_matrix.hpp"
#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

using ExtendedVector = std::vector<Extended>;

/// A matrix whose eigenvalues are to be judged.
struct SlackMatrix : SparseSymmetric {
  std::vector<double> lows{};  ///< Only for an exact problem.
  /// Further terms weight v v', whose vectors lie one after another.
  ExtendedVector outer_weights{};
  std::vector<double> outer_vectors{};

  /// The same in doubles. It borrows the vectors.
  [[nodiscard]] BlockMatrix as_block() const;
};

/// Plain leaves the entries of a wide factor's product to BLAS, in double precision. Only Exact takes the
/// partners' low parts, and keeps those of the sums.
enum class Products { Plain, Precise, Exact };

/// A list of matrices M_k, combined with weights and paired with the other side's matrices.
struct Pencil {
  std::vector<SlackMatrix> sums;     ///< Of weight_k M_k.
  ExtendedVector products;           ///< <M_k, partner>
  ExtendedVector constant_products;  ///< The share of each partner in the first of those.
  Extended complementarity;          ///< <sum, partner>
};

/// `weights` and `products` hold kConstant's item first, and then the scalars'.
Pencil evaluate_pencil(const std::vector<MatrixEntry>& entries, const ExtendedVector& weights,
                       const std::vector<SymmetricMatrix>& partners, Products products);

/// Adds factored terms in the same way. Unless the sums have low parts, they take in the terms wherever a
/// full matrix is no dearer.
void add_factors(const std::vector<FactorEntry>& terms, const ExtendedVector& weights,
                 const std::vector<SymmetricMatrix>& partners, Pencil& pencil);

}  // namespace bala
