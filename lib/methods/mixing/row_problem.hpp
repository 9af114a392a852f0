#pragma once

#include <optional>
#include <vector>

#include "lib/coefficients/stacked_data.hpp"

namespace bala {

/// A problem in which each constraint fixes, or with a slack bounds, one diagonal entry of X. In terms of
/// rows u_i = R_i / radius_i, it minimises sum_ij coupling_ij u_i . u_j + sum_i stiffness_i |u_i|^2 over
/// |u_i| = 1, or |u_i| <= 1 where there is a slack. Max-cut and box-constrained quadratics are of this kind.
struct RowProblem {
  /// Nothing if the data are not of this kind, apart from a few side constraints and small cones.
  static std::optional<RowProblem> from(const StackedData& data);

  struct Row {
    int source = 0;  ///< In the stacked factor.
    int slack = -1;  ///< The scalar that shares its constraint, if any.
    double radius = 1;
  };

  /// Rows are ordered by colour, and no two of one colour are coupled, so those can move at once.
  std::vector<Row> rows;
  std::vector<int> colour_starts;

  /// Whether side constraints were left out, or side cones held at zero. The answer holds if they are idle.
  bool is_relaxation = false;

  double scale = 1;  ///< The objective's unit, which keeps the couplings within single precision's range.
  SparseSymmetric coupling;       ///< With a zero diagonal.
  std::vector<double> stiffness;  ///< Minus infinity for a row with no slack.
};

}  // namespace bala
