#pragma once

#include <vector>

#include "lib/coefficients/factor_operator.hpp"

namespace bala {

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

  /// A stacked factor of `point`, without the tiny eigenvalues that an interior point has beside its face.
  [[nodiscard]] Rows stack(const Point& point) const;
  /// The point of a factor's first `columns` columns. Its slacks are zero.
  [[nodiscard]] Point unstack(const Rows& factor, int columns) const;

  const StandardForm& form;
  int order = 0;
  std::vector<int> scalars;  ///< The scalar in each of the first rows.
  std::vector<Slack> slacks;
  std::vector<int> offsets;  ///< Where each PSD block starts.
  FactorOperator map;        ///< Of the stack, without the slacks.
};

}  // namespace bala
