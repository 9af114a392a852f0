#pragma once

#include <span>
#include <vector>

#include "lib/methods/bala/bundle.hpp"
#include "lib/methods/bala/low_rank/lagrangian.hpp"

namespace bala {

/// Ends an iteration of the low-rank route with the paper's own subproblem: it minimises L_rho over V S V',
/// where V spans the factor's columns and the oracle's vectors. That reweighs, adds and drops many columns at
/// once, which Newton steps on R do slowly.
class SpectralStep {
 public:
  explicit SpectralStep(Lagrangian& lagrangian) : lagrangian_(lagrangian) {}

  struct Report {
    int vectors = 0;  ///< In V, or 0 if the step was not affordable.
    double seconds = 0;
  };

  /// Is given a share of `newton_seconds`, and runs once it has saved enough. R's columns must be orthogonal,
  /// with the squared lengths `weights`, descending. If R changes, the Lagrangian must be reset.
  Report run(const Subproblem& subproblem, const std::vector<double>& weights,
             std::span<const double> new_vectors, double newton_seconds);

 private:
  void write_factor(const std::vector<double>& basis, std::vector<double> matrix, int count);

  Lagrangian& lagrangian_;
  double saved_seconds_ = 0;
};

}  // namespace bala
