#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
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
  bool operator==(const BlockEntry&) const = default;
};

/// A term `weight` V V' of A_row or of C within one block. The problem owns V.
struct BlockFactor {
  int row = kConstant;
  double weight = 0;
  const SymmetricMatrix* factor = nullptr;
};

struct PsdBlock {
  int order = 0;
  std::vector<BlockEntry> entries;     ///< Nonzero, distinct, and sorted by (row, i, j), so C comes first.
  std::vector<BlockEntry> lows{};      ///< Their low parts that are not zero, in an exact form.
  std::vector<BlockFactor> factors{};  ///< Further terms, which only the low-rank route takes.
};

/// The engine's problem: minimise <C, X> subject to A X = b and X in K. Its dual is to maximise b'y with
/// Z(y) = C - A*y in the dual cone K*.
///
/// K is the list that space() gives: `linear` nonnegative scalars, then `cones` (together "the scalars"), and
/// PSD blocks. The first and the last are held apart because the methods have kernels for them. The trace of
/// X is its inner product with the cones' identity().
struct StandardForm {
  std::vector<double> b;
  int linear = 0;
  std::vector<Cone> cones;
  std::vector<ScalarEntry> scalar_entries;  ///< Nonzero, distinct, sorted by (row, column); C is kConstant.
  std::vector<PsdBlock> blocks;
  Units units;

  /// An exact form has every digit of its problem, and its points are mapped back in double-double.
  bool is_exact = false;
  std::vector<double> b_lows{};
  std::vector<ScalarEntry> scalar_lows{};

  [[nodiscard]] int rows() const { return static_cast<int>(b.size()); }
  [[nodiscard]] int scalars() const {
    int count = linear;
    for (const Cone& cone : cones) count += cone.size;
    return count;
  }
  /// Calls visit(cone, first) for the nonnegative scalars and for each of `cones`, with its first scalar.
  template <class Visit>
  void for_each_scalar_cone(const Visit& visit) const {
    visit(Cone{ConeKind::Nonnegative, linear}, 0);
    int first = linear;
    for (const Cone& cone : cones) visit(cone, std::exchange(first, first + cone.size));
  }
  [[nodiscard]] Space space() const {
    Space all;
    for_each_scalar_cone([&](const Cone& cone, int /*first*/) { all.cones.push_back(cone); });
    for (const PsdBlock& block : blocks) all.matrix_orders.push_back(block.order);
    return all;
  }
  [[nodiscard]] bool has_factors() const {
    return std::ranges::any_of(blocks, [](const PsdBlock& block) { return !block.factors.empty(); });
  }
  /// The number of distinct entries of X.
  [[nodiscard]] double dimension() const {
    double count = scalars();
    for (const PsdBlock& block : blocks) count += block.order * (block.order + 1.0) / 2;
    return count;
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
  std::vector<double> y_lows{};  ///< Only for an exact form, as are those of X.

  /// Whether both members are present.
  [[nodiscard]] bool is_complete(const StandardForm& form) const {
    return y.size() == form.b.size() && (!x.scalars.empty() || !x.matrices.empty());
  }
};

}  // namespace bala
