#pragma once

#include <span>
#include <vector>

#include "lib/linalg/dense/rows.hpp"

namespace bala {

/// a'b by rows: a.width rows of b.width numbers.
std::vector<double> column_products(const Rows& a, const Rows& b);

/// The diagonal of that, for matrices of one shape.
std::vector<double> column_dots(const Rows& a, const Rows& b);

/// Combinations of the columns of `rows`, each given by rows.width coefficients. Zero columns pad the result.
Rows combine_columns(const Rows& rows, std::span<const double> coefficients);

/// The first `a_count` columns of a and then the first `b_count` of b, padded with zero columns. An empty
/// matrix stands for zeros.
Rows join_columns(const Rows& a, int a_count, const Rows& b, int b_count);

/// Multiplies the first columns by `scales`, and the rest by zero.
void scale_columns(std::span<const double> scales, Rows& rows);

/// Turns the columns of R into orthogonal ones with the same R R', and returns their squared lengths, which
/// descend. Those up to `cutoff` times the largest are removed.
std::vector<double> rotate_to_axes(Rows& factor, double cutoff);

}  // namespace bala
