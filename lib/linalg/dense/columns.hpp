#pragma once

#include <span>
#include <vector>

#include "lib/linalg/dense/rows.hpp"

namespace bala {

/// Vectors that are stored one after another as the columns of a matrix, padded with zeros, and the reverse.
Rows vectors_to_rows(std::span<const double> vectors, int order);
std::vector<double> rows_to_vectors(const Rows& rows, int count);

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
