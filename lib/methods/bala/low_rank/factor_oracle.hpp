#pragma once

#include <vector>

#include "lib/linalg/eigen/krylov.hpp"
#include "lib/linalg/noise.hpp"
#include "lib/methods/bala/low_rank/preconditioner.hpp"
#include "lib/methods/factor_limits.hpp"

namespace bala {

/// The lowest eigenpairs of Z(z), as well as the step at hand needs them.
///
/// Near the optimum the eigenvalues cluster at zero, where Lanczos is slow, but the cluster's vectors are
/// nearly R's columns. So the oracle takes the better of a Rayleigh-Ritz step on those and a Lanczos run on
/// a budget, which finds what R lacks. Its value errs low; only the verifier proves anything.
class FactorOracle {
 public:
  FactorOracle(Lagrangian& lagrangian, Preconditioner& preconditioner)
      : lagrangian_(lagrangian), preconditioner_(preconditioner) {}

  /// Returns max(0, -lambda_min). R's columns are orthogonal, with the given squared lengths, descending.
  /// Violations below `resolution` need not be seen.
  double evaluate(const std::vector<double>& weights, double resolution, int most_vectors);

  /// The unit vector that attains the value, or nothing if that was 0.
  [[nodiscard]] const std::vector<double>& lowest() const { return lowest_; }

  /// Orthonormal directions of negative curvature, if there is more of it than R's range shows.
  [[nodiscard]] const std::vector<double>& missing() const { return missing_; }

 private:
  double search_range(const std::vector<double>& weights);
  double search_krylov(double in_range, double resolution, int most_vectors);
  void keep_missing();

  Lagrangian& lagrangian_;
  Preconditioner& preconditioner_;
  Krylov krylov_;
  Noise noise_;
  std::vector<double> start_, found_, lowest_, missing_, work_;
};

/// How many of the columns with these squared lengths, descending, are not spare.
int columns_in_use(const std::vector<double>& weights);

}  // namespace bala
