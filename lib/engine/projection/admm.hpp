#pragma once

#include <vector>

#include "lib/engine/projection/scaled_problem.hpp"
#include "lib/linalg/anderson.hpp"

namespace bala {

/// ADMM on the dual (Wen, Goldfarb and Yin, 2010), written as the Douglas-Rachford iteration w <- w + g(w), with
/// Anderson acceleration. A step costs one projection and one solve with A A*. The part of g in the range of A*
/// is the primal residual, and the rest is the dual residual.
class Admm {
 public:
  Admm(ScaledProblem& problem, SplitPoint& point);

  /// Starts afresh from the point's x and z, as after a change of scales or of method.
  void restart();

  void step();

  /// Sets `y` to the multipliers whose slack is nearest to z, given the point's b - A x, and splits g.
  void fit_dual(std::span<const double> residual, std::vector<double>& y);

  [[nodiscard]] double residual_norm() const { return residual_norm_; }
  double primal_norm = 0, dual_norm = 0;

 private:
  void find_residual();

  ScaledProblem& problem_;
  SplitPoint& point_;
  Anderson anderson_;
  std::vector<double> residual_, correction_;
  double residual_norm_ = 0;
};

}  // namespace bala
