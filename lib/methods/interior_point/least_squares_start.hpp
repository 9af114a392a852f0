#pragma once

#include <functional>
#include <vector>

#include "lib/coefficients/normal_pattern.hpp"

namespace bala {

/// Mehrotra's starting point (1992), for a form without PSD blocks: the x of least norm with A x = b, and the
/// y whose slack has least norm. Multiples of the identity then move x and the slack well inside their cones.
struct LeastSquaresStart {
  /// `solve` applies the inverse of A H A', where H is `free_weight` for free scalars and otherwise 1.
  LeastSquaresStart(const StandardForm& form, const ScalarColumns& columns, double free_weight,
                    const std::function<void(std::vector<double>&)>& solve);

  Iterate iterate;
  double primal_shift = 0;
  double slack_shift = 0;
};

}  // namespace bala
