#pragma once

#include <vector>

#include "lib/methods/mixing/balance_force.hpp"

namespace bala {

/// Moves the factor of a RowProblem a row at a time, by over-relaxed exact minimisation: the mixing method of
/// Wang, Chang and Kolter (2017) with successive over-relaxation. A sweep reads the factor once, in single
/// precision, so it costs a small fraction of a Hessian product.
class MixingMethod {
 public:
  explicit MixingMethod(const RowProblem& problem) : problem_(problem), balance_(problem) {}

  void sweep(MixingFactor& factor, double relaxation);

  /// It must measure a factor before that is swept.
  [[nodiscard]] BalanceForce& balance() { return balance_; }
  [[nodiscard]] const BalanceForce& balance() const { return balance_; }

  /// Frees what the next sweep can make again.
  void release() { pulls_ = std::vector<float>(); }

  /// The estimated time of a sweep of a factor of this width.
  [[nodiscard]] double seconds(int width) const;

 private:
  const RowProblem& problem_;
  BalanceForce balance_;
  Buffer<float> scratch_;
  std::vector<float> pulls_;  ///< Minus the coupling.
};

}  // namespace bala
