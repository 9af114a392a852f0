#pragma once

#include <functional>

#include "lib/linalg/sparse/sparse_matrix.hpp"
#include "lib/verify/verify.hpp"

namespace bala {

/// Up to here an eigenvalue takes about a millisecond.
inline constexpr int kExactEigenvalueOrder = 150;

/// Measures max(0, -lambda_min) of symmetric matrices.
///
/// A small matrix gets its exact eigenvalue. For a large one, a Cholesky factorisation decides whether the
/// answer is within `allowed`, and Lanczos on the factor's inverse then tightens the bound. Where the factor
/// is dear, Lanczos on the matrix itself goes first, and `check` records it if that decides. Under
/// Effort::Prove an answer within `allowed` is an upper bound; one beyond it may be an estimate.
struct Indefiniteness {
  double allowed = 0;
  Effort effort = Effort::Prove;
  std::function<bool()> must_stop = nullptr;
  DualCheck check = DualCheck::Factorization;
  bool proved = true;  ///< Whether every answer so far was an upper bound.

  double of(const SparseSymmetric& matrix);
};

}  // namespace bala
