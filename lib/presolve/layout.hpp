#pragma once

#include <vector>

#include "lib/presolve/draft.hpp"
#include "lib/presolve/embedding.hpp"

namespace bala::presolve {

/// The rows that a layout has before any is eliminated.
double rows_in_layout(const Problem& problem, Layout layout);

/// Writes a Problem as a draft. Call the problem min c'v with v in K and G v + h in L, and its multipliers w.
///
///     Primal:  X = (v, s)   cost c   rows G v - s = -h   with s in L    y = w
///     Dual:    X = (w, s)   cost h   rows G'w + s = c    with s in K*   y = -v
///
/// The side that goes into X is the near one. Each entry of the far side gives a row, and a slack.
class LayoutMap {
 public:
  /// Fills an empty draft. The problem must outlive the map, and have factors only in the primal layout.
  LayoutMap(const Problem& problem, Layout layout, Draft& draft);

  [[nodiscard]] Solution undo(MappedPoint point) const;

  /// The result borrows the near side's matrices.
  [[nodiscard]] MappedPoint forward(const Point& primal, const Point& dual) const;

 private:
  template <class Visit>
  void for_each_term(Visit&& visit) const;
  template <class Visit>
  void for_each_row(Visit&& visit) const;
  [[nodiscard]] int row_of(const Position& far) const;
  void number_rows();
  void fill(Draft& draft) const;
  [[nodiscard]] Point slack(const Point& near) const;

  const Problem& problem_;
  bool dual_;
  double sense_;  ///< -1 when maximising.
  double side_;   ///< -1 in the dual layout.
  Embedding near_;
  Embedding slack_;
  std::vector<int> scalar_rows_;
  std::vector<int> matrix_rows_;  ///< The first row of each far matrix.
  int rows_ = 0;
  int scalars_ = 0;
  int blocks_ = 0;
};

}  // namespace bala::presolve
