#pragma once

#include <vector>

#include "lib/linalg/symmetric_matrix.hpp"

namespace bala {

/// Eigenvalues in ascending order. Vector k takes up `order` numbers from `vectors[k * order]`.
struct Eigenpairs {
  std::vector<double> values;
  std::vector<double> vectors;
};

/// The `count` lowest eigenpairs of a dense symmetric matrix (both triangles filled). May throw Stopped.
Eigenpairs lowest_eigenpairs(std::vector<double> matrix, int order, int count);

/// The same in single precision, so to about kRoughEigenvalueShare of the matrix's norm.
Eigenpairs rough_lowest_eigenpairs(std::vector<double> matrix, int order, int count);
inline constexpr double kRoughEigenvalueShare = 1e-6;

/// The lowest eigenvalue alone.
double lowest_eigenvalue(std::vector<double> matrix, int order);

/// Ascending. They come from the QR algorithm, where a few come from bisection.
std::vector<double> all_eigenvalues(std::vector<double> matrix, int order);

/// The eigenvalues of R'R, ascending, which include every nonzero one of RR'.
std::vector<double> factor_spectrum(const SymmetricMatrix& factor);

/// The same with their vectors, which turn R's columns into orthogonal ones.
Eigenpairs principal_axes(const SymmetricMatrix& factor);

/// A factor, with orthogonal columns of descending norm, of the PSD part of `matrix` (full or factored).
/// Eigenvalues up to `cutoff` times the largest are dropped.
SymmetricMatrix principal_factor(const SymmetricMatrix& matrix, double cutoff = 0);

}  // namespace bala
