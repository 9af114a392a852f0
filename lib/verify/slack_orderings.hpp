#pragma once

#include <vector>

#include "lib/linalg/sparse/sparse_cholesky.hpp"
#include "lib/model/problem.hpp"

namespace bala {

/// The part of a proof that needs no solution: ordering the large slack matrices for their factorisation.
class SlackOrderings {
 public:
  SlackOrderings() = default;
  explicit SlackOrderings(const Problem& problem);

  /// Whether the problem has such a matrix, and is small enough that ordering it takes only a moment.
  static bool are_worthwhile(const Problem& problem);

  /// Gives up the ordering of this matrix's pattern, or makes one if there is none.
  SparseCholesky take(const SparseSymmetric& matrix);

  [[nodiscard]] bool empty() const { return ordered_.empty(); }

 private:
  struct Ordered {
    SparseSymmetric pattern;
    SparseCholesky cholesky;
  };

  void add(const Space& space, const std::vector<MatrixEntry>& entries);

  std::vector<Ordered> ordered_;
};

}  // namespace bala
