#pragma once

#include <numbers>
#include <vector>

#include "lib/engine/bundle.hpp"

namespace bala::paper {

/// The spectral bundle's subproblem: minimise L_rho over a few small PSD matrices whose traces sum to the
/// bound. A matrix is packed row by row of its lower triangle, with sqrt(2) times each entry off the
/// diagonal.
struct SmallSdp {
  std::vector<int> orders;
  std::vector<double> costs;   ///< One for each packed entry.
  std::vector<double> images;  ///< A column of m numbers for each packed entry.
};

struct SmallSolution {
  std::vector<SymmetricMatrix> factors;
  int steps = 0;
};

/// A predictor-corrector method that factors a matrix of the packed size, whatever m is. It works in the
/// coordinates of the Nesterov-Todd scaling, and so stays accurate until the gap is lost in rounding.
SmallSolution solve_small_sdp(const SmallSdp& sdp, const std::vector<double>& b,
                              const Subproblem& subproblem);

/// Calls `visit(place, i, j, weight)` for each packed entry of a matrix of this order.
template <class Visit>
void for_each_packed(int order, const Visit& visit) {
  for (int i = 0, place = 0; i < order; ++i) {
    for (int j = 0; j <= i; ++j) visit(place++, i, j, i == j ? 1.0 : std::numbers::sqrt2);
  }
}

}  // namespace bala::paper
