#pragma once

#include <span>
#include <vector>

#include "lib/linalg/eigen/tridiagonal_eigensolver.hpp"
#include "lib/linalg/eigen/tridiagonalization.hpp"

namespace bala {

/// Decomposes one dense symmetric matrix after another, in float or double, reusing its memory. The matrix is
/// first made tridiagonal, which tells how many eigenvalues are negative, so that a caller can then ask for
/// the vectors on the smaller side alone. If an entry is not finite, the eigenvalues are not numbers.
template <class T>
class SymmetricEigensolver {
 public:
  /// Room for the next matrix, whose upper triangle the caller fills. Its size should not be far from 1.
  View<T> matrix(int order);

  /// Reduces the matrix to tridiagonal form, and returns the number of its negative eigenvalues. Throws
  /// Stopped.
  int reduce();

  /// After reduce(): the smallest eigenvalue.
  [[nodiscard]] double lowest_value() const;

  /// After reduce(), and once: eigenpairs `first` to `first + count - 1` in ascending order. They stay valid
  /// until the next decomposition.
  void decompose(int first, int count);
  [[nodiscard]] std::span<const double> values() const { return values_; }
  [[nodiscard]] View<T> vectors() const { return vectors_; }

 private:
  Tridiagonalization<T> reduction_;
  TridiagonalEigensolver<T> tridiagonal_;
  std::vector<T> diagonal_, beside_;
  std::vector<double> values_;
  View<T> vectors_;
};

}  // namespace bala
