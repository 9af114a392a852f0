#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace bala {

/// Converts the engine's quantities to the file's, so that it can tell when a point is worth verifying.
struct Units {
  std::vector<double> residual_weights;  ///< |weights o (b - A X)| is the DIMACS error of the equalities.
  double slack_weight = 1;               ///< This times -lambda_min(C - A*y) is the slack's DIMACS error.
  double objective_scale = 1;            ///< Negative where the file's objective runs the other way.
  double objective_offset = 0;
  bool dual_layout = true;   ///< Whether the file's primal objective comes from b'y rather than <C, X>.
  double file_constant = 0;  ///< The part of the offset that is the constant in the file's objective.

  [[nodiscard]] double objective(double value) const { return objective_scale * value + objective_offset; }

  /// What turns a difference between the engine's two objectives into a DIMACS gap. The file's constant
  /// counts only where it makes that stricter, since a large one would hide the error of the rest.
  [[nodiscard]] double gap_weight(double primal, double dual) const {
    const auto size = [&](double offset) {
      return std::abs(objective_scale * primal + offset) + std::abs(objective_scale * dual + offset);
    };
    return std::abs(objective_scale) /
           (1 + std::min(size(objective_offset), size(objective_offset - file_constant)));
  }
};

}  // namespace bala
