#pragma once

#include <vector>

#include "lib/linalg/iterative/anderson.hpp"
#include "lib/methods/admm/scaled_problem.hpp"
#include "lib/methods/admm/split_metric.hpp"

namespace bala {

/// ADMM on the dual (Wen, Goldfarb and Yin, 2010), written as the Douglas-Rachford iteration w <- w + g(w),
/// with Anderson acceleration. A step costs one projection and one solve with A A*. The part of g in the
/// range of A* is the primal residual, and the rest is the dual residual.
class Admm {
 public:
  explicit Admm(ScaledProblem& problem);

  /// Starts afresh from a point's x, z and y.
  void restart(const SplitPoint& point);

  /// Moves y along multipliers that expose a face, until Z's part along their slack is `growth` times as
  /// large, and starts afresh. Says whether there was such a part to grow.
  bool push(std::span<const double> exposing, double growth);

  /// Takes some steps, at most `most`, and returns their number. Batches grow, so that checks between them
  /// cost little. `residual` becomes b - A x, and `y` the multipliers whose slack is nearest to z.
  /// `lean` is for SplitMetric::adapt.
  int run_batch(long most, double lean, std::vector<double>& residual, std::vector<double>& y);

  /// Frees the past steps, which are most of its memory. No step may follow.
  void release() { anderson_ = {0, 0}; }

  [[nodiscard]] const SplitPoint& point() const { return point_; }
  [[nodiscard]] long steps() const { return steps_; }

  /// Whether g is lost in the rounding of w.
  [[nodiscard]] bool is_at_rounding() const;

 private:
  void step(Tracking tracking);
  void find_residual();

  ScaledProblem& problem_;
  SplitPoint point_;
  SplitMetric metric_;
  Anderson anderson_;
  std::vector<double> residual_, correction_;
  double residual_norm_ = 0;
  long steps_ = 0;
};

/// How many past steps the acceleration holds, for flat vectors of this size.
int anderson_memory(double size);

}  // namespace bala
