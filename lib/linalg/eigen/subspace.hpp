#pragma once

#include <functional>
#include <limits>
#include <span>
#include <vector>

#include "lib/linalg/dense/rows.hpp"
#include "lib/linalg/eigen/eigen.hpp"

// Sets of vectors of one order, stored one after another.
namespace bala {

/// The vectors as the columns of a matrix, padded with zeros, and the reverse.
Rows vectors_to_rows(std::span<const double> vectors, int order);
std::vector<double> rows_to_vectors(const Rows& rows, int count);

/// One combination of the vectors for each run of coefficients.
std::vector<double> combine_vectors(std::span<const double> vectors, int order,
                                    std::span<const double> coefficients);

/// Makes the vectors orthonormal in turn, and orthogonal to the orthonormal `excluded`, by Householder's QR.
/// One that depends on those before it gives way to some other direction. Those beyond a full basis are cut.
void orthonormalize(std::vector<double>& vectors, int order, std::span<const double> excluded = {});

/// A symmetric matrix that multiplies many vectors at once.
struct BlockOperator {
  int order = 0;
  std::function<void(const Rows&, Rows&)> multiply;
  std::pair<double, double> spectrum;  ///< Bounds on it.
  std::span<const double> excluded{};  ///< Orthonormal vectors that its products are orthogonal to.
};

/// The iteration ends when the lowest Ritz value meets either.
struct SubspaceGoal {
  double accuracy = 0;
  double below = -std::numeric_limits<double>::infinity();
};

/// The lowest Ritz pairs, as many as `start` has vectors, by subspace iteration with a Chebyshev filter
/// (Zhou, Saad, Tiago and Chelikowsky, 2006). Unlike Lanczos it gains from a whole subspace of guesses, and
/// finds every copy of a multiple eigenvalue. The last kGuardVectors of the start should be random.
Eigenpairs iterate_subspace(const BlockOperator& matrix, std::vector<double> start, const SubspaceGoal& goal);

inline constexpr int kGuardVectors = 2;

}  // namespace bala
