#pragma once

#include <optional>
#include <vector>

#include "lib/linalg/dense/rows.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// A problem in which each constraint fixes, or with a slack bounds, one diagonal entry of X. In terms of
/// rows u_i = R_i / radius_i, it minimises sum_ij coupling_ij u_i . u_j + sum_i stiffness_i |u_i|^2 over
/// |u_i| = 1, or |u_i| <= 1 where there is a slack. Max-cut and box-constrained quadratics are of this kind.
/// One more constraint may be a balance, as in a graph's bisection.
struct RowProblem {
  /// Nothing if the form is not of this kind.
  static std::optional<RowProblem> from(const StandardForm& form);

  /// A diagonal entry of X, with its coefficient in its one constraint and in the cost.
  struct Entry {
    static constexpr int kScalar = -1;

    int block = kScalar;
    int index = -1;  ///< In its block, or among the scalars.
    double weight = 0;
    double cost = 0;
  };
  struct Row {
    int constraint = 0;
    double radius = 1;
    Entry own;
    Entry slack;  ///< A scalar, if it has an index.

    [[nodiscard]] bool has_slack() const { return slack.index >= 0; }
    /// The slack that goes with this |u_i|^2.
    [[nodiscard]] double slack_at(double square) const {
      return has_slack() ? std::max(0.0, 1 - square) * radius * radius * own.weight / slack.weight : 0;
    }
  };

  /// A constraint that is a factor of one column, and says that sum v_i u_i = 0.
  struct Balance {
    int block = 0;
    BlockFactor term;
    std::vector<double> vector;  ///< v, of unit length, or empty if there is no such constraint.
    double length = 0;           ///< That of the factor times the radii, which v is a multiple of.
  };

  /// Rows are ordered by colour, and no two of one colour are coupled, so those can move at once.
  std::vector<Row> rows;
  std::vector<int> colour_starts;

  double scale = 1;  ///< The objective's unit, which keeps the couplings within single precision's range.
  SparseSymmetric coupling;       ///< With a zero diagonal.
  std::vector<double> stiffness;  ///< Minus infinity for a row with no slack.
  Balance balance;
};

}  // namespace bala
