#pragma once

#include "lib/verify/indefiniteness.hpp"
#include "lib/verify/pencil.hpp"

namespace bala {

/// As Indefiniteness::of(), for what that does not take. A matrix with low parts, and at most one outer
/// product, is judged by Cholesky factorisations in double-double. The answer is then an upper bound, and
/// within a fifth of the truth unless it is far inside what is allowed or the matrix is large. Any other with
/// outer products is judged by Lanczos.
double matrix_deficit(const SlackMatrix& matrix, Indefiniteness& indefiniteness);

}  // namespace bala
