#pragma once

#include <vector>

#include "lib/linalg/eigen/eigen.hpp"
#include "lib/methods/mixing/mixing_factor.hpp"

namespace bala {

/// What a factor U shows, in double precision. Z is the coupling with the multipliers on its diagonal.
struct RayleighRitz {
  std::vector<double> multipliers;  ///< Those that fit the rows best.
  std::vector<double> squares;      ///< Each |u_i|^2.
  Eigenpairs axes;                  ///< Of U'U.
  std::vector<double> projected;    ///< U'ZU

  /// `force` is that of the balance, if there is one, which the multipliers must also fit.
  void take(const RowProblem& problem, const MixingFactor& factor, std::span<const double> force = {});

  /// How many axes weigh more than this share of the heaviest.
  [[nodiscard]] int axes_above(double share) const;

  /// max(0, -lambda_min) of Z on U's range: a Rayleigh-Ritz step.
  [[nodiscard]] double violation_in_range() const;
};

}  // namespace bala
