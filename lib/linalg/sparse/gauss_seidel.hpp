#pragma once

#include <optional>
#include <vector>

#include "lib/linalg/sparse/sparse_matrix.hpp"
#include "lib/platform/simd.hpp"

namespace bala {

/// For A = I + L + L', multiplies by the congruent (I + L)^-1 A (I + L')^-1. Its eigenvalues have the signs
/// of A's, but those near zero lie about four times as far out in its spectrum. A product costs no more than
/// one with A (Eisenstat, 1981). The rows are renumbered by colour, so that threads can share the solves.
class GaussSeidelCongruence {
 public:
  /// The diagonal is taken as 1. There is none if the rows need too many colours.
  static std::optional<GaussSeidelCongruence> of(const SparseSymmetric& matrix);

  void operator()(const double* vector, double* product) const;

 private:
  /// Rows of one colour that fit in the cache. Each triangle's entries are in the order of their columns.
  struct Band {
    int first = 0, end = 0;
    long lower = 0, upper = 0, last = 0;
  };

  GaussSeidelCongruence(const SparseSymmetric& matrix, const std::vector<int>& colours, int count);
  void subtract(long begin, long end, double* unknowns) const;

  std::vector<Band> bands_;
  std::vector<int> colour_starts_{0};  ///< In `bands_`.
  std::vector<Triplet, UninitializedAllocator<Triplet>> entries_;
  mutable Buffer<double> back_, forth_;
};

}  // namespace bala
