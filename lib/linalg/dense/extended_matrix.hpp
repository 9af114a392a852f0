#pragma once

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/symmetric_matrix.hpp"

// A SymmetricMatrix with its low parts. Those that it lacks are zero.
namespace bala {

/// Number k of row i, as it is stored.
inline Extended stored_number(const SymmetricMatrix& matrix, int i, int k) {
  return joined(matrix.values, matrix.lows, static_cast<std::size_t>(i) * matrix.columns + k);
}

inline void store_number(const Extended& value, SymmetricMatrix& matrix, int i, int k) {
  store_parts(value, matrix.values, matrix.lows, static_cast<std::size_t>(i) * matrix.columns + k);
}

/// As SymmetricMatrix::entry(), which it is if the matrix has no low parts.
Extended extended_entry(const SymmetricMatrix& matrix, int i, int j);

/// A factor of a full matrix that is nearly PSD. Low parts are kept, by Cholesky with the least shift that
/// serves. Without them it is the principal factor.
SymmetricMatrix factor_of(const SymmetricMatrix& full);

}  // namespace bala
