#pragma once

#include <span>
#include <vector>

#include "lib/linalg/dense.hpp"

namespace bala {

/// Decomposes one dense symmetric matrix after another, in float or double, reusing its memory. The matrix is
/// first made tridiagonal, which tells how many eigenvalues are negative, so that a caller can then ask for
/// the vectors on the smaller side alone.
template <class T>
class SymmetricEigensolver {
 public:
  /// Room for the next matrix, whose upper triangle the caller fills.
  View<T> matrix(int order);

  /// Reduces the matrix to tridiagonal form, and returns the number of its negative eigenvalues.
  int reduce();

  /// After reduce(): the smallest eigenvalue.
  double lowest_value();

  /// After reduce(), and once: eigenpairs `first` to `first + count - 1` in ascending order. They stay valid
  /// until the next matrix. If LAPACK fails, the values are not numbers.
  void decompose(int first, int count);
  [[nodiscard]] std::span<const double> values() const { return values_; }
  [[nodiscard]] View<T> vectors() const { return wanted_; }

 private:
  bool few_pairs(int first, int count, bool with_vectors);
  bool all_pairs(int first, int count);
  void transform_back();

  int order_ = 0;
  Buffer<T> matrix_, vectors_, work_;
  std::vector<T> diagonal_, beside_, reflector_scales_;
  std::vector<double> values_, wide_work_;
  std::vector<int> integer_work_;
  View<T> wanted_;
};

}  // namespace bala
