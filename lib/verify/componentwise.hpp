#pragma once

#include <array>
#include <vector>

#include "lib/cones/problem_axes.hpp"
#include "lib/verify/evaluation.hpp"

namespace bala {

/// Errors in which each row, each cone and each index of a matrix has a denominator of its own, after Oettli
/// and Prager (1964). No denominator exceeds that of the DIMACS errors, and none grows with data that have no
/// bearing on its row. docs/verification.md states the rule.
class ComponentwiseErrors {
 public:
  /// `at` is the evaluation of `solution`. `tolerance` tells which constants the objective depends on.
  /// `lows` are those of the data on which it was evaluated.
  ComponentwiseErrors(const Problem& problem, const Solution& solution, const Evaluation& at,
                      double tolerance, const Problem::Lows& lows = {});

  /// The worst gap among the problem's independent parts, none of which has the objective's constant.
  [[nodiscard]] double gap() const { return gap_; }

  /// Of one side. `plain` is its violation as it stands, which spares most large matrices a second proof.
  [[nodiscard]] double infeasibility(Side side, bool primal, const Violation& plain,
                                     Indefiniteness& indefiniteness) const;

  /// The same beside each row's own terms alone. This stays small for a good point that only the rounding of
  /// its huge entries has spoiled.
  [[nodiscard]] double backward_error(Side side, bool primal) const;

 private:
  /// What is known of one axis. Its value is a multiplier or a variable, and its slack a row or a reduced
  /// cost.
  struct Axis {
    int part = 0;
    double value = 0;
    double unit = 1;      ///< The least size that the value is taken to have.
    double constant = 0;  ///< The largest among the slack's constant terms.
    double terms = 0;     ///< The sum of the magnitudes of the slack's terms.

    [[nodiscard]] double size() const { return std::max(value, unit); }
  };

  /// A set of constraints and variables that shares no entry with the rest.
  struct Part {
    Extended primal_objective;
    Extended dual_objective;
    /// For the reduced costs and for the rows: the largest constant that the objective depends on, and the
    /// least constant of all.
    std::array<double, 2> largest_binding{};
    std::array<double, 2> least{HUGE_VAL, HUGE_VAL};

    [[nodiscard]] double scale() const;
  };

  void find_parts(const Problem& problem);
  void sum_objectives(const Problem& problem, const Evaluation& at, const Problem::Lows& lows);
  void read_constants(const Problem& problem, double tolerance);
  void find_units(const Problem& problem);
  void sum_terms(const Problem& problem);

  /// The factors that divide each entry of a space by the size that `size_of` gives its axes.
  template <class Size>
  Scale dividing(const Axes& axes, const Size& size_of) const;

  ProblemAxes numbering_;
  bool is_exact_;
  std::vector<Axis> axes_;
  std::vector<Part> parts_;
  double gap_ = 0;
};

}  // namespace bala
