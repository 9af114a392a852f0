#pragma once

#include <cmath>
#include <numeric>
#include <vector>

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"
#include "lib/model/units.hpp"

namespace bala {

/// An entry of A_row (or of C, under kConstant) within one block, with i >= j.
struct BlockEntry {
  int row = kConstant;
  int i = 0;
  int j = 0;
  double value = 0;
};

struct PsdBlock {
  int order = 0;
  std::vector<BlockEntry> entries;  ///< Nonzero, distinct, and sorted by (row, i, j), so C comes first.
};

/// The engine's problem: minimise <C, X> subject to A X = b and X in K. Its dual is to maximise b'y with
/// Z(y) = C - A*y in K.
///
/// K is `linear` nonnegative scalars, then second-order cones (together "the scalars"), and PSD blocks.
/// The trace of X sums the nonnegative scalars, each second-order cone's head, and the blocks' diagonals.
struct StandardForm {
  std::vector<double> b;
  int linear = 0;
  std::vector<int> second_order;
  std::vector<ScalarEntry> scalar_entries;  ///< Nonzero, distinct, sorted by (row, column); C is kConstant.
  std::vector<PsdBlock> blocks;
  Units units;

  [[nodiscard]] int rows() const { return static_cast<int>(b.size()); }
  [[nodiscard]] int scalars() const {
    return std::accumulate(second_order.begin(), second_order.end(), linear);
  }
  /// The number of entries of C and A.
  [[nodiscard]] double entries() const {
    std::size_t count = scalar_entries.size();
    for (const PsdBlock& block : blocks) count += block.entries.size();
    return static_cast<double>(count);
  }
};

/// A pair (X, y) for a StandardForm. Matrices are factors.
struct Iterate {
  Point x;
  std::vector<double> y;

  /// Whether both members are present.
  [[nodiscard]] bool is_complete(const StandardForm& form) const {
    return y.size() == form.b.size() && (!x.scalars.empty() || !x.matrices.empty());
  }
};

}  // namespace bala
