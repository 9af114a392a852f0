#pragma once

#include <array>
#include <vector>

namespace bala {

/// The change in L_rho along a curve on which A X moves by 2 t linear + t^2 quadratic.
///
/// Equalities give a polynomial of degree four in t. An inequality's multiplier stops at its limits, so its
/// term is a polynomial only piecewise, and is kept apart.
struct LineSearch {
  /// By lists, so that a pass over them is vectorised.
  struct Inequalities {
    Inequalities() = default;
    explicit Inequalities(std::size_t count)
        : below(count), above(count), excess(count), penalty(count), linear(count), quadratic(count) {}

    std::vector<double>
        below;  ///< How far a multiplier may fall from its value at t = 0, as a negative number.
    std::vector<double> above;   ///< How far it may rise.
    std::vector<double> excess;  ///< By how much it would pass those limits at t = 0, were it free.
    std::vector<double> penalty, linear, quadratic;
  };
  struct Step {
    double length = 0;
    double decrease = 0;
  };

  std::array<double, 4> polynomial{};  ///< The coefficients of t, t^2, t^3 and t^4.
  Inequalities inequalities;

  /// A minimiser with t from 0 to `limit`.
  [[nodiscard]] Step minimize(double limit) const;
};

}  // namespace bala
