#include "lib/verify/componentwise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bala {
namespace {

/// A row's terms may be this much smaller than the constants around it before they decide. Data in ordinary
/// units are then judged as the DIMACS errors judge them.
constexpr double kOrdinarySpread = 10;

/// A constant under this, and under this share of a coefficient beside it, is what rounding left of a zero.
constexpr double kRoundedZero = 1e-13;

bool is_diagonal(const AxisPair& entry) {
  return !is_none(entry) && entry[0] == entry[1];
}

/// Calls visit(slack, value, coefficient) for each term of each row and of each reduced cost, where the first
/// two are the entries that the coefficient joins. For a constant term the value is kNoAxes.
template <class Visit>
void for_each_term(const Problem& problem, const ProblemAxes& axes, const Visit& visit) {
  axes.for_each_entry(problem, [&](const AxisPair& row, const AxisPair& column, double value) {
    if (!is_none(row)) visit(row, column, std::abs(value));
    if (!is_none(column)) visit(column, row, std::abs(value));
  });
}

}  // namespace

double ComponentwiseErrors::Part::scale() const {
  return 1 + std::abs(primal_objective.high) + std::abs(dual_objective.high);
}

ComponentwiseErrors::ComponentwiseErrors(const Problem& problem, const Solution& solution,
                                         const Evaluation& at, double tolerance, const Problem::Lows& lows)
    : numbering_(problem), is_exact_(at.primal.point.is_exact), axes_(numbering_.count()) {
  for (const auto& [axes, point] :
       {std::pair(&numbering_.rows, &solution.dual), {&numbering_.columns, &solution.primal}}) {
    const std::vector<double> values = diagonal_sizes(*axes, *point, 0);
    for (int k = axes->first(); k < axes->end(); ++k) axes_[k].value = values[k];
  }
  find_parts(problem);
  sum_objectives(problem, at, lows);
  read_constants(problem, tolerance);
  find_units(problem);
  sum_terms(problem);
}

/// The connected components, by union and find. A matrix is never split.
void ComponentwiseErrors::find_parts(const Problem& problem) {
  std::vector<int> parents(axes_.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](int k) {
    while (parents[k] != k) k = parents[k] = parents[parents[k]];
    return k;
  };
  const auto join = [&](int a, int b) {
    const auto [low, high] = std::minmax({root(a), root(b)});
    parents[high] = low;
  };
  const auto join_within = [&](const Axes& axes, const Space& space) {
    for (int k = 0, count = space.scalars(); k < count; ++k) join(axes.of_scalar(k)[0], axes.of_scalar(k)[1]);
    for (int k = 0; k < std::ssize(space.matrix_orders); ++k) {
      for (int i = 1; i < space.matrix_orders[k]; ++i) join(axes.of_index(k, 0), axes.of_index(k, i));
    }
  };
  join_within(numbering_.rows, problem.constraints);
  join_within(numbering_.columns, problem.variables);
  numbering_.for_each_entry(problem, [&](const AxisPair& row, const AxisPair& column, double /*value*/) {
    if (!is_none(row) && !is_none(column)) join(row[0], column[0]);
  });
  int count = 0;
  for (int k = 0; k < numbering_.count(); ++k) axes_[k].part = root(k) == k ? count++ : axes_[root(k)].part;
  parts_.resize(count);
}

void ComponentwiseErrors::sum_objectives(const Problem& problem, const Evaluation& at,
                                         const Problem::Lows& lows) {
  const auto add = [&](const Axes& axes, const Side& side, const std::vector<double>& costs,
                       const std::vector<double>& cost_lows, double sign, Extended Part::*sum) {
    for (int k = 0; k < std::ssize(costs); ++k) {
      if (costs[k] != 0)
        parts_[axes_[axes.of_scalar(k)[0]].part].*sum +=
            sign * joined(costs, cost_lows, k) * side.point.scalars[k];
    }
    for (int k = 0; k < std::ssize(side.matrix_objectives); ++k) {
      const Extended& share = side.matrix_objectives[k];
      if (share.high != 0) parts_[axes_[axes.of_index(k, 0)].part].*sum += share;
    }
  };
  add(numbering_.columns, at.primal, problem.cost, lows.cost, problem.sense == Sense::Minimize ? 1 : -1,
      &Part::primal_objective);
  add(numbering_.rows, at.dual, problem.offset, lows.offset, -1, &Part::dual_objective);
  double whole_scale = 1;
  for (const Part& part : parts_) {
    gap_ = std::max(gap_, std::abs((part.primal_objective - part.dual_objective).high) / part.scale());
    whole_scale += part.scale() - 1;
  }
  gap_ = std::max(gap_, std::abs(at.complementarity.high) / whole_scale);
}

/// A constant binds if its term in the objective is more than one axis's share of the gap that is allowed.
/// That of an idle bound is not, and nor is a penalty on something that vanishes.
void ComponentwiseErrors::read_constants(const Problem& problem, double tolerance) {
  for_each_term(problem, numbering_, [&](const AxisPair& slack, const AxisPair& value, double size) {
    if (!is_none(value)) return;
    for (const int k : slack) axes_[k].constant = std::max(axes_[k].constant, size);
    Part& part = parts_[axes_[slack[0]].part];
    const std::size_t side = slack[0] < numbering_.rows.end() ? 1 : 0;
    part.least[side] = std::min(part.least[side], size);
    const double term = size * std::sqrt(axes_[slack[0]].value * axes_[slack[1]].value);
    if (term * numbering_.count() > tolerance * part.scale())
      part.largest_binding[side] = std::max(part.largest_binding[side], size);
  });
}

/// A row whose terms all vanish needs a floor. A value's unit is the least change in it that would move one
/// of its rows by that row's constant, or by 1 if it has none. It is at most 1, and no further row can raise
/// it.
void ComponentwiseErrors::find_units(const Problem& problem) {
  for_each_term(problem, numbering_, [&](const AxisPair& slack, const AxisPair& value, double size) {
    if (is_none(value)) return;
    const double constant = is_diagonal(slack) ? axes_[slack[0]].constant : 0;
    const double change = (constant > kRoundedZero * std::min(size, 1.0) ? constant : 1) / size;
    for (const int k : value) axes_[k].unit = std::min(axes_[k].unit, change);
  });
}

/// An index of a matrix goes by the terms on its diagonal or, if there are none, by the rest of its row.
void ComponentwiseErrors::sum_terms(const Problem& problem) {
  std::vector<double> roots(axes_.size());
  std::ranges::transform(axes_, roots.begin(), [](const Axis& axis) { return std::sqrt(axis.size()); });
  std::vector<double> off_diagonal(axes_.size());
  for_each_term(problem, numbering_, [&](const AxisPair& slack, const AxisPair& value, double size) {
    if (!is_none(value)) size *= roots[value[0]] * roots[value[1]] * (is_diagonal(value) ? 1 : 2);
    if (is_diagonal(slack)) {
      axes_[slack[0]].terms += size;
    } else {
      for (const int k : slack) off_diagonal[k] += size;
    }
  });
  for (std::size_t k = 0; k < axes_.size(); ++k) {
    Axis& axis = axes_[k];
    if (axis.terms == axis.constant && axis.constant <= kRoundedZero) axis.terms = 0;
    if (axis.terms == 0) axis.terms = off_diagonal[k] > kRoundedZero ? off_diagonal[k] : 1;
  }
}

template <class Size>
Scale ComponentwiseErrors::dividing(const Axes& axes, const Size& size_of) const {
  std::vector<double> factors(axes.end());
  for (int k = axes.first(); k < axes.end(); ++k) {
    factors[k] = 1 / std::sqrt(size_of(axes_[k]));
    if (is_exact_) factors[k] = nearest_power_of_two(factors[k]);
  }
  return axes.scale(factors);
}

double ComponentwiseErrors::infeasibility(Side side, bool primal, const Violation& plain,
                                          Indefiniteness& indefiniteness) const {
  const auto denominator = [&](const Axis& axis, double terms, double constant) {
    const Part& part = parts_[axis.part];
    const double least = part.least[primal ? 1 : 0];
    const double around =
        std::max({constant, part.largest_binding[primal ? 1 : 0], std::isinf(least) ? 0 : least});
    return std::min(kOrdinarySpread * terms, 1 + around);
  };
  side.point.multiply(dividing(primal ? numbering_.columns : numbering_.rows,
                               [&](const Axis& axis) { return denominator(axis, axis.size(), 0); }));
  // Where huge terms cancel, as a penalty's do, a violation could still take one unit's worth from the
  // objective.
  const Scale scale = dividing(primal ? numbering_.rows : numbering_.columns, [&](const Axis& axis) {
    return denominator(axis, std::min(axis.terms, parts_[axis.part].scale() / axis.unit), axis.constant);
  });

  double known = 0;
  for (std::size_t k = 0; k < side.slack.matrices.size(); ++k) {
    if (side.slack.matrices[k].order <= kExactEigenvalueOrder) continue;
    const auto [least, most] = std::ranges::minmax(scale.matrices[k]);
    const double lower = plain.slack_matrices[k] * least * least;
    const double upper = plain.slack_matrices[k] * most * most;
    const bool decided = upper <= indefiniteness.allowed || lower > indefiniteness.allowed;
    if (!decided && indefiniteness.effort == Effort::Prove) continue;
    known = std::max(known, upper <= indefiniteness.allowed ? upper : lower);
    side.slack.matrices[k] = {};
  }
  side.slack.multiply(scale);
  return std::max(known, violation_of(side, indefiniteness).worst());
}

double ComponentwiseErrors::backward_error(Side side, bool primal) const {
  side.point.multiply(
      dividing(primal ? numbering_.columns : numbering_.rows, [](const Axis& axis) { return axis.size(); }));
  side.slack.multiply(
      dividing(primal ? numbering_.rows : numbering_.columns, [](const Axis& axis) { return axis.terms; }));
  Indefiniteness indefiniteness{kRayTolerance, Effort::Quick};
  return violation_of(side, indefiniteness).worst();
}

}  // namespace bala
