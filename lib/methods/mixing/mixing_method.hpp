#pragma once

#include <cstdint>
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

  /// Between these calls, sweeps move a copy of the factor in 16 bits, which halves their memory traffic.
  void begin_rough_sweeps(const MixingFactor& factor);
  void end_rough_sweeps(MixingFactor& factor);

  /// It must measure a factor before that is swept.
  [[nodiscard]] BalanceForce& balance() { return balance_; }
  [[nodiscard]] const BalanceForce& balance() const { return balance_; }

  /// Frees what the next sweep can make again.
  void release() {
    pulls_ = std::vector<float>();
    rough_ = RoughNumbers();
  }

  /// The estimated time of a sweep of a factor of this width.
  [[nodiscard]] double seconds(int width) const;

 private:
  using RoughNumbers = std::vector<std::int16_t, UninitializedAllocator<std::int16_t>>;

  const RowProblem& problem_;
  BalanceForce balance_;
  Buffer<float> scratch_;
  RoughNumbers rough_;
  std::vector<float> pulls_;  ///< Minus the coupling.
};

}  // namespace bala
