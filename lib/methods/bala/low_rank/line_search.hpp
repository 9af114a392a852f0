#pragma once

#include <array>
#include <vector>

namespace bala {

/// The change in L_rho along a curve on which A X moves by 2 t linear + t^2 quadratic.
///
/// Equalities give a polynomial of degree four in t. An inequality's multiplier stops at its limits, so its
/// term is a polynomial only piecewise, and is kept apart.
struct LineSearch {
  struct Inequality {
    double below = 0;   ///< How far the multiplier may fall from its value at t = 0, as a negative number.
    double above = 0;   ///< How far it may rise.
    double excess = 0;  ///< By how much it would pass those limits at t = 0, were it free.
    double penalty = 0;
    double linear = 0;
    double quadratic = 0;
  };
  struct Step {
    double length = 0;
    double decrease = 0;
  };

  std::array<double, 4> polynomial{};  ///< The coefficients of t, t^2, t^3 and t^4.
  std::vector<Inequality> inequalities;

  /// A minimiser with t from 0 to `limit`.
  [[nodiscard]] Step minimize(double limit) const;
};

}  // namespace bala
