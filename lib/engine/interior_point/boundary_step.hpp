#pragma once

#include <vector>

#include "lib/linalg/dense.hpp"
#include "lib/linalg/krylov.hpp"

namespace bala {

/// Finds how far a positive definite matrix can move along a direction.
class BoundaryStep {
 public:
  /// The least of `length` and the step to the boundary. `factor` is the Cholesky factor of `point`.
  template <class T>
  double operator()(Dense<T>& point, Dense<T>& factor, Dense<T>& direction, Dense<T>& scratch, double length,
                    bool rough);

 private:
  double by_lanczos(View<double> factor, View<double> direction, double length, bool rough);

  Krylov krylov_;
  std::vector<double> start_, work_;
};

}  // namespace bala
