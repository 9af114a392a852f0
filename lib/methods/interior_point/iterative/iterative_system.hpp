#pragma once

#include <memory>

#include "lib/methods/cost.hpp"
#include "lib/methods/interior_point/kkt/linear_system.hpp"

namespace bala {

/// Solves with the Schur matrix by conjugate gradients, and never forms the blocks' part of it.
///
/// That part is A (X x Z^-1) A*. Near a solution of low rank, X = U U' + X0 with a small X0, and all its
/// large eigenvalues come from U. So the preconditioner (Toh and Kojima 2002; Habibi, Kocvara and Stingl
/// 2023) takes U's part, B W B', through the Woodbury formula, and the diagonal D of all the rest.
std::unique_ptr<LinearSystem<double>> make_iterative_system(const StandardForm& form,
                                                            const NormalPattern& pattern);

/// What a step's solves cost if the preconditioner suits the problem.
Cost iterative_step_cost(const StandardForm& form);

}  // namespace bala
