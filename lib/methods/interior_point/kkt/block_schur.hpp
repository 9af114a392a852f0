#pragma once

#include <array>
#include <span>
#include <vector>

#include "lib/methods/interior_point/kkt/linear_system.hpp"

namespace bala {

/// In about flops: less work than the first does not repay starting threads, and the second is a few
/// milliseconds, after which a stop is looked for.
inline constexpr double kThreadedWork = 1e5;
inline constexpr double kWorkBetweenPolls = 1e7;

/// With so many products, reading their factors costs more than writing their sum out of order.
inline constexpr int kProductsForLocalOrder = 4;

/// One block's constraint matrices, arranged for assembling M_kl = <A_k, X A_l Z^-1>.
///
/// Each A_l is written as a short sum of products u v' of sparse vectors, so that X A_l Z^-1 is the sum of
/// (X u)(Z^-1 v)'. That is evaluated only where some A_k is nonzero, for eight l at once, one to a SIMD lane.
/// A matrix that needs too many products is multiplied densely. This plays the part of the per-constraint
/// formulas of Fujisawa, Kojima and Nakata (1997).
struct BlockSchurPlan {
  static constexpr int kPanelWidth = 64;  ///< The constraints that meet dense data at once.

  struct Coefficient {
    int index;
    double value;
  };
  /// u is coefficients[left, middle) and v is coefficients[middle, end).
  struct Product {
    long left, middle, end;
  };
  struct Position {
    int i, j;
  };
  /// A square of the matrix, from (i, j), and the position at each of its places, or -1.
  struct Tile {
    static constexpr int kSide = 4;
    int i = 0, j = 0;
    int least = 0;  ///< Of its positions.
    std::array<std::array<int, kSide>, kSide> positions{};
  };

  struct Constraint {
    int row = 0;
    long first_entry = 0, last_entry = 0;
    long first_product = 0, last_product = 0;
    int positions = 0;  ///< This constraint and those after it use only the first so many positions.
    bool dense = false;
  };

  /// Unless `exact`, a sum of products may differ from its matrix by the rounding of a double.
  BlockSchurPlan(const PsdBlock& block, bool exact);

  int order;
  double flops = 0;  ///< In one assembly.
  int most_products = 0;
  bool any_dense = false;
  std::vector<Constraint> constraints;  ///< The costliest first.
  std::vector<Position> positions;
  /// Failing tiles, the positions with their numbers, in an order that keeps a few rows in the cache.
  std::vector<std::pair<int, Position>> local_order;
  std::vector<Tile> tiles;           ///< Cover the positions, if those are dense enough for that to pay.
  std::vector<Coefficient> entries;  ///< By position, with those on the diagonal halved.
  /// The same as a matrix with a column for each constraint, if that is dense enough for BLAS. Else empty.
  mutable Dense<double> filled;
  std::vector<Product> products;
  std::vector<Coefficient> coefficients;
};

/// A thread's working space, shared by all blocks.
template <class T>
struct SchurScratch {
  Buffer<T> left, right, values;  ///< Room for arrays of Wide numbers.
  Buffer<T> column, square, panel, inner;
};

/// Adds up the block's term of the Schur matrix. `scratch` has an item for each thread.
template <class T>
void add_block_schur(const BlockSchurPlan& plan, View<T> x, View<T> z_inverse,
                     std::vector<SchurScratch<T>>& scratch, const SchurTerm<T>& schur);

}  // namespace bala
