#pragma once

#include <span>
#include <vector>

#include "lib/linalg/sparse/sparse_matrix.hpp"
#include "lib/platform/simd.hpp"

namespace bala {

/// Multiplies many vectors by one sparse matrix, plus a diagonal if one is given. Both must outlive it.
///
/// Where a vector is too long for the cache, the rows are cut into bands that do fit, and each band's entries
/// are ordered by column, so that the vector is read in sweeps and not at random.
class RepeatedProduct {
 public:
  static constexpr int kBandRows = 1 << 15;

  explicit RepeatedProduct(const SparseSymmetric& matrix, std::span<const double> diagonal = {});
  void operator()(const double* vector, double* product) const;

 private:
  const SparseSymmetric& matrix_;
  std::span<const double> diagonal_;
  int band_rows_ = 0;
  std::vector<Triplet, UninitializedAllocator<Triplet>> entries_;
  std::vector<long> band_ends_;
};

}  // namespace bala
