#pragma once

#include <vector>

#include "lib/methods/bala/bundle.hpp"
#include "lib/methods/bala/paper/spectral_set.hpp"

namespace bala {

/// When to stop. The gap is <Z(z), w - v> for the best v in the set, which bounds what is left to gain, and
/// is the amount by which an inexact w understates the model's value at z.
struct SpectralGoal {
  double share = 0;               ///< A gap of this share of the predicted decrease will do,
  double gap = 0;                 ///< and so will one of this size.
  int steps = 0;                  ///< The budget.
  std::size_t secant_pairs = 10;  ///< The memory of L-BFGS.
};

/// Minimises L_rho over a spectral set within the trace bound, from `point`, which it replaces, and returns
/// the number of steps. A step costs three products with V and an eigendecomposition of S, so V may have
/// hundreds of vectors.
///
/// The method is PANOC (Stella, Themelis, Sopasakis and Patrinos, 2017): projected gradient steps, sped up by
/// L-BFGS, with a line search on the forward-backward envelope.
int solve_spectral_subproblem(SpectralSet& set, const std::vector<double>& b, const Subproblem& subproblem,
                              const SpectralGoal& goal, std::vector<double>& point);

}  // namespace bala
