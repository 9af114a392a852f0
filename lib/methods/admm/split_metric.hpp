#pragma once

#include "lib/methods/admm/scaled_problem.hpp"

namespace bala {

/// Chooses the scales in which ADMM works. Their level is its penalty, which balances the two relative
/// residuals. Their shape brings X and Z toward the same size in each cone, and in each row of a block.
class SplitMetric {
 public:
  /// Notes the norms of the residuals at the point.
  void observe(const ScaledProblem& problem, const SplitPoint& point, double primal_norm, double dual_norm);

  /// Starts afresh, and from now on leaves out this further part of Z before scaling. It only holds X on its
  /// face, and says nothing of the scales.
  void disregard(std::vector<double> part);

  /// Changes the scales and carries the point over, if enough of the `steps` so far have passed since the
  /// last look, and the change is worth the loss of the acceleration's memory. Says whether it did. They aim
  /// for a primal residual of `lean` times the dual one.
  bool adapt(ScaledProblem& problem, SplitPoint& point, long steps, double lean);

 private:
  /// Entry k of Z before scaling, less the idle part.
  [[nodiscard]] double plain_z(const SplitPoint& point, double scale, std::size_t k) const {
    return point.z(k) / scale - (idle_.empty() ? 0 : idle_[k]);
  }

  std::vector<double> idle_;
  double log_imbalance_ = 0;  ///< A sum over the observations since the last look.
  int observations_ = 0;
  long last_look_ = 0;
};

}  // namespace bala
