#pragma once

#include <algorithm>
#include <type_traits>
#include <vector>

#include "lib/cones/scale.hpp"

namespace bala {

/// Stands for the row of a cost, and for the column of a constant term.
inline constexpr AxisPair kNoAxes{kConstant, kConstant};

inline bool is_none(const AxisPair& axes) {
  return axes[0] == kConstant;
}

/// The axes of a whole problem: first those of its constraints, and then those of its variables.
struct ProblemAxes {
  explicit ProblemAxes(const Problem& problem, int first = 0)
      : rows(problem.constraints, first), columns(problem.variables, rows.end()) {}

  [[nodiscard]] int count() const { return columns.end(); }

  /// Calls visit(row, column, value) for each nonzero of the data. The value is writable if `problem` is. A
  /// factored term stands in by its diagonal, which holds its largest entries, and setting one to zero clears
  /// that row.
  template <class Data, class Visit>
  void for_each_entry(Data& problem, const Visit& visit) const {
    const auto at = [&](const AxisPair& row, const AxisPair& column, auto& value) {
      if (value != 0) visit(row, column, value);
    };
    const auto place = [](const Axes& axes, const MatrixEntry& e) {
      return AxisPair{axes.of_index(e.matrix, e.i), axes.of_index(e.matrix, e.j)};
    };
    const auto scalar = [](const Axes& axes, int k) { return k == kConstant ? kNoAxes : axes.of_scalar(k); };
    for (int j = 0; j < std::ssize(problem.cost); ++j) at(kNoAxes, columns.of_scalar(j), problem.cost[j]);
    for (int i = 0; i < std::ssize(problem.offset); ++i) at(rows.of_scalar(i), kNoAxes, problem.offset[i]);
    for (auto& e : problem.linear) at(rows.of_scalar(e.row), columns.of_scalar(e.column), e.value);
    for (auto& e : problem.weights) at(scalar(rows, e.scalar), place(columns, e), e.value);
    for (auto& e : problem.lmis) at(place(rows, e), scalar(columns, e.scalar), e.value);
    for (auto& [row, matrix, weight, factor] : problem.weight_factors) {
      for (int i = 0; i < factor.order; ++i) {
        double diagonal = weight * factor.entry(i, i);
        at(scalar(rows, row), place(columns, {row, matrix, i, i}), diagonal);
        if constexpr (!std::is_const_v<Data>) {
          if (diagonal == 0) std::fill_n(factor.row(i), factor.columns, 0.0);
        }
      }
    }
  }

  /// Removes each entry for which condition(row, column) holds.
  template <class Condition>
  void erase_entries(Problem& problem, const Condition& condition) const {
    for_each_entry(problem, [&](const AxisPair& row, const AxisPair& column, double& value) {
      if (condition(row, column)) value = 0;
    });
    const auto is_zero = [](const auto& entry) { return entry.value == 0; };
    std::erase_if(problem.linear, is_zero);
    std::erase_if(problem.weights, is_zero);
    std::erase_if(problem.lmis, is_zero);
  }

  Axes rows;
  Axes columns;
};

/// Whether an entry lies on one of the marked axes.
inline bool touches(const std::vector<bool>& marked, const AxisPair& entry) {
  return !is_none(entry) && (marked[entry[0]] || marked[entry[1]]);
}

}  // namespace bala
