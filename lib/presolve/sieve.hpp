#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "lib/presolve/draft.hpp"

namespace bala::presolve {

/// Finds a face of K that holds every feasible X, by the sieve of Zhu, Pataki and Tran-Dinh (2019). A row
/// with b = 0 that is a sum of diagonal entries of one sign makes each of them zero, and with it a row and a
/// column of its block. Each pass may expose more such rows.
struct Sieve {
  static constexpr int kStays = std::numeric_limits<int>::max();

  /// A row that exposes the face.
  struct Exposing {
    int row = 0;
    int pass = 0;
    double sign = 1;  ///< Of its diagonal entries.
  };

  explicit Sieve(const Draft& draft);

  /// The pass that found the entry to be zero, or kStays.
  [[nodiscard]] int pass_of(const Position& at) const {
    return at.block == kScalars ? scalars[at.i] : std::min(indices[at.block][at.i], indices[at.block][at.j]);
  }

  std::vector<int> scalars;               ///< The pass of each scalar,
  std::vector<std::vector<int>> indices;  ///< and of each index of each block.
  std::vector<Exposing> exposing;         ///< In order of their passes.
  int passes = 0;
  long rows_left = 0;     ///< Those that the face does not leave empty.
  bool is_empty = false;  ///< Whether some row cannot be met on the face, so that no X is feasible.

 private:
  bool run_pass(const Draft& draft);
};

}  // namespace bala::presolve
