#pragma once

#include <cstddef>

namespace bala {

/// A step's entries in the tridiagonal matrix.
struct LanczosStep {
  double diagonal = 0;
  double coupling = 0;
};

/// Turns `next` from the image of `current` into the next basis vector, which is of unit length unless the
/// step's coupling is too small to divide by. `coupling` is that of the step before, or 0 if there was none,
/// and `previous` is then not read. The result does not depend on the number of threads.
LanczosStep finish_lanczos_step(std::size_t order, double coupling, const double* previous,
                                const double* current, double* next);

}  // namespace bala
