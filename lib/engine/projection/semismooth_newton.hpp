#pragma once

#include <functional>
#include <vector>

#include "lib/engine/projection/scaled_problem.hpp"

namespace bala {

/// Proximal steps on X, each found by semismooth Newton-CG on its smooth dual (Zhao, Sun and Toh, 2010):
/// minimise -b'y + |P(X - sigma Z(y))|^2 / (2 sigma). The gradient is A x - b, and the generalised Hessian is
/// sigma A J A*, for the derivative J of P.
class SemismoothNewton {
 public:
  SemismoothNewton(ScaledProblem& problem, SplitPoint& point);

  /// Takes one Newton step, after moving the anchor X and choosing sigma if the last subproblem is solved.
  /// Returns the Hessian products that it took.
  int step();

  /// Forgets the subproblem, after another method has moved the point.
  void restart();

 private:
  void begin_subproblem();
  void evaluate();
  [[nodiscard]] bool is_solved() const;
  int find_direction();
  void search_line();

  ScaledProblem& problem_;
  SplitPoint& point_;
  ConjugateGradients iteration_;
  std::vector<double> anchor_, residual_, direction_, flat_, image_;
  double sigma_ = 1;
  double damping_ = 1;
  double primal_norm_ = 0, dual_norm_ = 0, first_dual_norm_ = 0;
  int steps_ = -1;  ///< On this subproblem.
  int evals_ = 0;
  double alpha_ = 1;
};

}  // namespace bala
