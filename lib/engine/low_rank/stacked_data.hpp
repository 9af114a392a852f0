#pragma once

#include <vector>

#include "lib/linalg/rows.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// A form's data over one block-diagonal matrix, whose rows are the nonnegative scalars and then each PSD
/// block. One factor R serves them all: X is the diagonal blocks of RR'. There are no second-order cones.
struct StackedData {
  /// A dense matrix of rank one, weight v v' with |v| = 1, that is part of A_row or of C.
  struct Term {
    int row = kConstant;
    double weight = 0;
  };
  struct Entry {
    int position = 0;
    double value = 0;
  };

  /// A scalar that is in one constraint only, and so makes it an inequality. It is minimised out in closed
  /// form, which holds that constraint's multiplier to one side of `limit`, and has no row in R.
  struct Slack {
    int scalar = 0;
    int row = 0;
    double coefficient = 0;
    double limit = 0;
  };

  explicit StackedData(const StandardForm& form);

  [[nodiscard]] int rows() const { return static_cast<int>(b.size()); }
  [[nodiscard]] double cost_diagonal(int i) const { return cost.values[place_of(cost, i, i)]; }

  /// The block of a row of R that is no scalar's, and its index there.
  [[nodiscard]] std::pair<int, int> home_of(int i) const {
    const auto block = static_cast<int>(std::ranges::upper_bound(offsets, i) - offsets.begin()) - 1;
    return {block, i - offsets[block]};
  }

  /// A stacked factor of `point`, without the tiny eigenvalues that an interior point has beside its face.
  [[nodiscard]] Rows stack(const Point& point) const;

  /// Frees the matrices, but for the cost's diagonal. Sweeps need no more once they have their RowProblem.
  void drop_matrices();
  [[nodiscard]] bool has_matrices() const { return !starts.empty(); }

  const std::vector<double>& b;
  int order = 0;
  std::vector<int> scalars;  ///< The scalar in each of the first rows.
  std::vector<Slack> slacks;
  std::vector<int> offsets;  ///< Where each PSD block starts.

  SparseSymmetric cost;  ///< The sparse part of C, on the pattern of all the data.
  double cost_norm = 0;

  // The sparse parts of the constraints.
  std::vector<Position> positions;  ///< Where any of them is nonzero, with i >= j.
  std::vector<long> starts;         ///< Row k has entries[starts[k]] up to entries[starts[k + 1]].
  std::vector<Entry> entries;
  SparseSymmetric pattern;          ///< The positions and their mirrors, with no added diagonal.
  std::vector<int> position_of;     ///< For each entry of `pattern`.
  std::vector<long> place_in_cost;  ///< The same.

  std::vector<Term> terms;
  std::vector<double> term_vectors;  ///< `order` numbers for each term.

  /// A row that says v'Xv = 0 confines X to a face of the cone and has no finite multiplier, so a penalty
  /// enforces it poorly. R is kept orthogonal to such v instead, and the row is left empty here.
  std::vector<Term> faces;
  std::vector<double> face_basis;  ///< Orthonormal; `order` numbers for each face.

  /// Groups are diagonal constraints of one sign on disjoint sets of rows, such as X_ii = 1 or tr X = 1.
  /// Scaling a group's rows restores its constraint, and its penalty term can be inverted exactly.
  std::vector<int> group_of;         ///< The constraint that holds each row of R, or -1.
  std::vector<double> group_weight;  ///< That constraint's entry on the diagonal.
  std::vector<bool> is_group;        ///< For each constraint.
  bool only_groups = true;           ///< Whether there is no other constraint, apart from faces.
};

}  // namespace bala
