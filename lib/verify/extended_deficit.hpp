#pragma once

#include "lib/verify/indefiniteness.hpp"
#include "lib/verify/pencil.hpp"

namespace bala {

/// As Indefiniteness::of(), but a matrix with low parts is judged by Cholesky factorisations in
/// double-double. The answer is then an upper bound, and within a fifth of the truth unless it is far inside
/// what is allowed or the matrix is large.
double matrix_deficit(const SlackMatrix& matrix, Indefiniteness& indefiniteness);

}  // namespace bala
