#pragma once

#include <span>
#include <vector>

#include "lib/methods/mixing/rayleigh_ritz.hpp"

namespace bala {

/// Holds the rows of a RowProblem to its balance s = sum v_i u_i = 0, by the method of multipliers: sweeps
/// minimise the objective plus 2 multiplier's + penalty |s|^2. Without a balance it has no force.
class BalanceForce {
 public:
  explicit BalanceForce(const RowProblem& problem);

  /// Finds s afresh, after the factor has changed by anything but a sweep.
  void measure(const MixingFactor& factor);
  /// Adds to s.
  void note(std::span<const float> change);
  void step_multiplier(double relaxation);

  [[nodiscard]] double penalty() const { return penalty_; }
  /// multiplier + penalty s. Row i is pushed by -v_i times this.
  [[nodiscard]] std::vector<double> force() const;

  /// Removes a vector's component along v.
  void project(std::span<double> vector) const;
  /// Turns U'ZU into that of the factor without its component along v, on which Z may be negative.
  void project(const MixingFactor& factor, RayleighRitz& ritz) const;

  /// Moves a point that is nearly balanced onto X v = 0, and keeps its diagonal.
  void enforce(Point& point) const;

  /// Sets the balance's own entry of `dual`, so that a slack that is PSD beside v is within `allowed` of PSD.
  /// `diagonal` and `allowed` are in the RowProblem's units.
  void lift(std::span<const double> diagonal, double allowed, std::vector<double>& dual) const;

 private:
  [[nodiscard]] std::vector<double> slack_times_v(std::span<const double> diagonal) const;

  const RowProblem& problem_;
  std::span<const double> v_;
  double penalty_ = 0;
  std::vector<double> multiplier_, sum_;
};

}  // namespace bala
