#pragma once

#include <vector>

#include "lib/coefficients/factor_operator.hpp"

namespace bala {

/// A block of a lower order gains nothing from a factor.
inline constexpr int kLeastLowRankOrder = 50;

/// A form's data over one block-diagonal matrix, whose rows are the nonnegative scalars, the second-order
/// cones and then the PSD blocks. One factor R serves them all: X is read from the diagonal blocks of RR'.
///
/// A second-order cone's point (t, u) is (tr Y, 2 Y_10, 2 Y_20, ...) for its block Y. That covers the cone
/// exactly, and makes the slack's block the usual arrow matrix.
struct StackedData {
  /// A scalar that is in one constraint only, and so makes it an inequality. It is minimised out in closed
  /// form, which holds that constraint's multiplier to one side of `limit`, and has no row in R.
  struct Slack {
    int scalar = 0;
    int row = 0;
    double coefficient = 0;
    double limit = 0;
  };

  explicit StackedData(const StandardForm& source);

  [[nodiscard]] int rows() const { return form.rows(); }
  [[nodiscard]] bool is_scalar(int i) const { return i < std::ssize(scalars); }

  /// The PSD block of a row of R that lies in one, and its index there.
  [[nodiscard]] std::pair<int, int> home_of(int i) const {
    const auto home = static_cast<int>(std::ranges::upper_bound(offsets, i) - offsets.begin()) - 1;
    return {home, i - offsets[home]};
  }

  /// A stacked factor of `point`, without the tiny eigenvalues that an interior point has beside its face.
  [[nodiscard]] Rows stack(const Point& point) const;
  /// The point of a factor's first `columns` columns. Its slacks are zero.
  [[nodiscard]] Point unstack(const Rows& factor, int columns) const;
  /// Gives each slack the value that meets its constraint, or else zero.
  void fill_slacks(Point& point) const;

  const StandardForm& form;
  int order = 0;
  std::vector<int> scalars;  ///< The scalar in each of the first rows.
  std::vector<Slack> slacks;
  std::vector<int> offsets;  ///< Where each PSD block starts.
  FactorOperator map;        ///< Of the stack, without the slacks.
  std::vector<double> cost_diagonal;

  /// Groups are diagonal constraints of one sign on disjoint sets of rows, such as X_ii = 1 or tr X = 1.
  /// Scaling a group's rows restores its constraint. A constraint that also involves small cones is a group
  /// on the rows of its large blocks.
  std::vector<int> group_of;         ///< The constraint that holds each row of R, or -1.
  std::vector<double> group_weight;  ///< That constraint's entry on the diagonal.
  int other_constraints = 0;         ///< Those that are neither a face nor wholly a group.

  [[nodiscard]] bool only_groups() const { return other_constraints == 0; }
};

}  // namespace bala
