#pragma once

#include <optional>
#include <utility>

#include "lib/cones/scale.hpp"

namespace bala {

/// A change of a problem's units, by the factors that it puts on a solution.
struct Equilibration {
  Scale variables;
  Scale multipliers;
  double objective = 1;

  /// The factors of the rows and LMIs, and of the reduced costs.
  [[nodiscard]] Scale rows() const { return multipliers.inverse(objective); }
  [[nodiscard]] Scale columns() const { return variables.inverse(objective); }

  [[nodiscard]] Problem applied_to(Problem problem) const;
  void apply(Solution& solution) const;
  void undo(Solution& solution) const;
};

/// A problem in other units than its file's.
struct Equilibrated {
  Equilibrated(const Problem& original, Equilibration change)
      : units(std::move(change)), problem(units.applied_to(original)) {}

  Equilibration units;
  Problem problem;
};

/// The units in which the data's entries are as near to 1 as the cones permit, whatever units the model was
/// written in. No axis is left with a peak far from 1. If `exactly`, they are powers of two.
Equilibration balance_units(const Problem& problem, bool exactly = false);

/// Balanced units in powers of two, which change no digit of the data. Nothing if the file's own units are
/// near enough to them that its DIMACS errors overlook no row or column.
std::optional<Equilibrated> equilibrate(const Problem& problem);

/// Units in which `solution` and its slacks are alike in size on every axis where either is large, and the
/// objective is at most 1. They start from `current`, or from the file's if that is null. The data alone do
/// not tell that the optimum of min t with t >= |x - a|^2 + |x|^2 lies far out on the cones' edges.
Equilibrated equilibrate_around(const Problem& problem, const Equilibrated* current, Solution solution);

}  // namespace bala
