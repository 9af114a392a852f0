#pragma once

#include <span>
#include <vector>

#include "lib/platform/simd.hpp"

namespace bala {

/// The eigenpairs of D + z z', for a diagonal D. The eigenvalues are the roots of 1 + sum z_i^2 / (d_i - x).
template <class T>
class SecularEquation {
 public:
  /// The poles d ascend strictly, they are at most about 1 in size, and no weight z_i is negligible.
  void solve(std::span<const T> poles, std::span<const T> weights);

  /// They ascend.
  [[nodiscard]] T root(int j) const { return poles_[origins_[j]] + offsets_[j]; }

  /// Writes entry i of the unit eigenvector j to `vector[places[i]]`.
  void write_vector(int j, std::span<const int> places, T* vector);

 private:
  template <int kBytes>
  void find_root(int j, T reach);
  template <int kBytes>
  void fit_weights();

  int size_ = 0;
  /// Padded to whole cache lines. `left_` and `right_` hold z^2 on one side of a root, and zero on the other.
  Buffer<T> poles_, weights_, left_, right_;
  /// A root is held as an offset from its nearer pole, so that its distance from that is accurate.
  std::vector<int> origins_;
  std::vector<T> offsets_;
};

}  // namespace bala
