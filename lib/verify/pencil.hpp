#pragma once

#include <vector>

#include "lib/linalg/extended.hpp"
#include "lib/linalg/sparse/sparse_matrix.hpp"
#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

using ExtendedVector = std::vector<Extended>;

/// weight v v'
struct OuterProduct {
  Extended weight;
  std::vector<double> vector;
};

/// A matrix whose eigenvalues are to be judged. Only those of an exact problem have more than their doubles.
struct SlackMatrix : SparseSymmetric {
  std::vector<double> lows{};
  std::optional<OuterProduct> outer_product{};  ///< A further term.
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

/// Adds a term of one column, in the same way.
void add_factor(const FactorEntry& term, const ExtendedVector& weights, const SymmetricMatrix& partner,
                Pencil& pencil);

}  // namespace bala
