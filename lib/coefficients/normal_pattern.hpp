#pragma once

#include <span>
#include <vector>

#include "lib/cones/barrier.hpp"
#include "lib/linalg/sparse/clique_sum.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// The entries of each constraint that touches the block.
std::vector<std::span<const BlockEntry>> constraint_spans(const PsdBlock& block);

/// The same with the longest first, which is the order of the rows in the block's term.
std::vector<std::span<const BlockEntry>> constraint_spans_by_length(const PsdBlock& block);

/// The scalars' part of C and A, by columns: the nonnegative ones, the free ones, and then the other
/// cones. A form writes a free scalar as two adjacent nonnegative ones whose columns and costs are opposite;
/// it has one column here.
struct ScalarColumns {
  explicit ScalarColumns(const StandardForm& form);

  [[nodiscard]] int count() const { return static_cast<int>(costs.size()); }
  [[nodiscard]] bool is_free(int column) const {
    return column >= nonnegative && column < nonnegative + free;
  }

  int nonnegative = 0;
  int free = 0;
  std::vector<int> scalars;  ///< The form's scalar for each column, or the first of its two.
  std::vector<double> costs;
  std::vector<long> starts{0};
  std::vector<int> rows;
  std::vector<double> values;
  std::vector<ScalarEntry> lows;  ///< The form's, by the columns here and in their order.
};

/// The terms of the normal matrix A H A', where H has a diagonal block for each cone.
///
///     a nonnegative or free scalar    the outer product of its column; the term has the column's number
///     another small cone              one term, of as many outer products as it has columns
///     a large one                     a diagonal plus rank two: a term for each column, and then one more
///     a PSD block                     one term; these come last
struct NormalPattern {
  explicit NormalPattern(const StandardForm& form);

  ScalarColumns columns;
  CliqueSum terms;
  std::vector<int> cone_terms;  ///< The last term of each of the form's `cones`, which holds all of its rows.
  std::vector<int> slots;       ///< For each entry of these cones' columns, its row's number in that term.
  int first_block_term = 0;
};

/// About how many products of two entries make up A A*. A position in k rows takes k^2, or two passes over A
/// if that is less, since conjugate gradients can then make up for it.
double gram_products(const StandardForm& form);

}  // namespace bala
