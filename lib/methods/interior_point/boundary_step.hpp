#pragma once

#include <vector>

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/eigen/krylov.hpp"

namespace bala {

/// The least of `length` and the longest step that `is_interior`, from below.
template <class Test>
double bisect_step(double length, bool rough, const Test& is_interior) {
  constexpr double kShortestStep = 1e-10;
  if (is_interior(length)) return length;
  double outside = length;
  double inside = 0.85 * length;  // The boundary is usually close to the step that other cones allow.
  for (; !is_interior(inside); inside *= 0.5) {
    if (inside < kShortestStep) return 0;
    outside = inside;
  }
  while (outside - inside > (rough ? 0.02 : 0.005) * outside) {
    const double middle = (inside + outside) / 2;
    (is_interior(middle) ? inside : outside) = middle;
  }
  return inside;
}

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
