#pragma once

#include <string>
#include <vector>

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

/// A diagonal or PSD part of a problem's constraints, or one of its cones of rows, and where a Point holds
/// the multipliers.
struct ConstraintBlock {
  bool is_matrix = false;
  int size = 0;                           ///< The order of a matrix, or the number of scalars.
  int index = 0;                          ///< The matrix's number, or that of the first scalar.
  ConeKind kind = ConeKind::Nonnegative;  ///< Of scalars.
};

/// The blocks of an SDPA problem, in file order.
std::vector<ConstraintBlock> sdpa_block_list(const Problem& problem);

/// Throws InputError, naming `file`, if full matrices of these orders cannot fit in memory.
void require_room_for_full_matrices(const std::string& file, const std::vector<int>& orders);

/// A full matrix from its lower triangle, listed down the columns. Off-diagonals are multiplied by `weight`.
SymmetricMatrix unpack_triangle(const double* triangle, int order, double weight = 1);

/// A factor cannot be negated, so one that has columns is multiplied out first.
void negate(SymmetricMatrix& matrix);

inline void set_mirrored(SymmetricMatrix& matrix, int i, int j, double value) {
  matrix.row(i)[j] = matrix.row(j)[i] = value;
}

}  // namespace bala
