#pragma once

#include <vector>

#include "lib/methods/admm/scaled_problem.hpp"

namespace bala {

/// Proximal steps on X, each found by semismooth Newton-CG on its smooth dual (Zhao, Sun and Toh, 2010):
/// minimise -b'y + |P(X - sigma Z(y))|^2 / (2 sigma). The gradient is A x - b, and the generalised Hessian is
/// sigma A J A*, for the derivative J of P.
class SemismoothNewton {
 public:
  SemismoothNewton(ScaledProblem& problem, SplitPoint start);

  /// Takes one Newton step, after moving the anchor X and choosing sigma if the last subproblem is solved.
  /// Returns the Hessian products that it took.
  int step();

  [[nodiscard]] const SplitPoint& point() const { return point_; }
  /// b - A x
  [[nodiscard]] const std::vector<double>& residual() const { return residual_; }

 private:
  void begin_subproblem(double sigma);
  void evaluate();
  int find_direction();
  void search_line();

  ScaledProblem& problem_;
  SplitPoint point_;
  ConjugateGradients iteration_;
  std::vector<double> anchor_, residual_, direction_, flat_, image_;
  double damping_;  ///< Added to J, which is singular where the solution is not unique.
  bool is_solved_ = false;
  int steps_ = 0;  ///< On this subproblem.
};

}  // namespace bala
