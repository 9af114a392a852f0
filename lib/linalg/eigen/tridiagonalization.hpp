#pragma once

#include <span>

#include "lib/linalg/dense/dense.hpp"

namespace bala {

/// Householder's reduction A = Q T Q', in float or double. One pass over the matrix makes a step's update and
/// the next step's product, where LAPACK's blocked code makes a call to BLAS for each. Columns whose squares
/// underflow count as zero, so A should be scaled to a size near 1.
template <class T>
class Tridiagonalization {
 public:
  /// Room for the next matrix, whose upper triangle the caller fills.
  View<T> matrix(int order);

  /// Writes T's diagonal, and in `beside[k]` its entry (k, k + 1). Throws Stopped.
  void reduce(std::span<T> diagonal, std::span<T> beside);

  /// vectors <- Q vectors
  void transform_back(View<T> vectors);

 private:
  void complete_diagonal_tiles();
  bool reduce_as(int thread, int threads, std::span<T> diagonal, std::span<T> beside);

  View<T> matrix_;  ///< Once reduced, column k holds the v of the reflection I - v v' that cleared it.
  Buffer<T> entries_, work_;
  bool stops_[2] = {};
};

}  // namespace bala
