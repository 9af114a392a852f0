#include "lib/verify/margin.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "lib/cones/problem_axes.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/verify/evaluation.hpp"

namespace bala {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

/// In balanced units, mending a residual is taken to move a point at most this many times as far.
constexpr double kMendingReach = 1e4;

/// How far some values lie inside their cone, at the least.
struct Margin {
  double inside = 0;
  bool polyhedral = false;
};

double gershgorin_bound(const SparseSymmetric& matrix) {
  double lowest = HUGE_VAL;
  for (int i = 0; i < matrix.order; ++i) {
    double edge = 0;
    for (long k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k)
      edge += matrix.columns[k] == i ? matrix.values[k] : -std::abs(matrix.values[k]);
    lowest = std::min(lowest, edge);
  }
  return lowest;
}

/// `known` bounds the lowest eigenvalue of a large matrix, but for rounding. The allowance covers that of the
/// entries, of a Cholesky factorisation (Rump, 2006) and of a backward stable eigensolver.
double matrix_margin(const SparseSymmetric& matrix, double known) {
  double lowest = std::max(known, gershgorin_bound(matrix));
  if (matrix.order <= kExactEigenvalueOrder) lowest = lowest_eigenvalue(to_dense(matrix), matrix.order);
  double trace = matrix.order * std::max(-lowest, 0.0);
  for (int i = 0; i < matrix.order; ++i) trace += std::abs(matrix.values[place_of(matrix, i, i)]);
  return lowest - (matrix.order + 2) * kEpsilon * trace;
}

/// One margin for each scalar of a polyhedral cone, each other cone and each matrix that is not a factor.
/// Each entry of `element` may be off by `noise`.
void append_margins(const Element& element, double noise, double known, std::vector<Margin>& margins) {
  const auto of_matrix = [&](const SparseSymmetric& matrix) {
    if (matrix.order > 0) margins.push_back({matrix_margin(matrix, known) - noise, false});
  };
  const auto of_scalars = [&](const Cone& cone, std::span<const Extended> u) {
    double largest = 0;
    for (const Extended& value : u) largest = std::max(largest, std::abs(value.high));
    const double rounding = (cone.size + 2) * kEpsilon * largest + 2 * noise;
    margins.push_back({-deficit(cone, u) - rounding, geometry(cone.kind).is_polyhedral()});
  };
  element.for_each_cone([&](const Cone& cone, std::span<const Extended> u) {
    if (!constrains(cone)) return;
    if (geometry(cone.kind).holds_matrix()) return of_matrix(packed_matrix(u));
    if (!geometry(cone.kind).is_polyhedral()) return of_scalars(cone, u);
    for (int k = 0; k < cone.size; ++k) of_scalars({cone.kind, 1}, u.subspan(k, 1));
  });
  std::ranges::for_each(element.matrices, of_matrix);
}

/// What double-double can lose in summing all the coefficients, or all of one side's costs, times a point.
struct SumErrors {
  SumErrors(const Problem& problem, const Point& point, bool primal) {
    double count = 2;
    for (const SymmetricMatrix& matrix : point.matrices) count += matrix.columns;
    ProblemAxes(problem).for_each_entry(
        problem, [&](const AxisPair& row, const AxisPair& column, double value) {
          ++count;
          if (is_none(primal ? column : row)) return;
          (is_none(primal ? row : column) ? objective : slack) += 2 * std::abs(value);
        });
    double largest = largest_coordinate(point);
    for (const SymmetricMatrix& matrix : point.matrices) {
      if (!matrix.factored) largest = std::max(largest, largest_constant(matrix.values, {}));
    }
    const double share = count * count * kEpsilon * kEpsilon * largest;
    slack *= share;
    objective *= share;
  }

  double slack = 0;
  double objective = 0;
};

/// One half of a solution or of a direction, with all rounding counted against it.
struct Enclosure {
  Enclosure(const Problem& problem, const Solution& solution, bool primal, Reading reading, double known) {
    const Solution half{primal ? solution.primal : zero_point(problem.variables),
                        primal ? zero_point(problem.constraints) : solution.dual};
    const Evaluation at = evaluate_solution(problem, half, Products::Precise, reading);
    const Side& side = primal ? at.primal : at.dual;
    const SumErrors lost(problem, primal ? half.primal : half.dual, primal);
    append_margins(side.point, 0, known, margins);
    append_margins(side.slack, lost.slack, known, margins);
    objective = side.objective.high;
    objective_error = lost.objective + 4 * kEpsilon * std::abs(objective);
  }

  std::vector<Margin> margins;
  double objective = 0;
  double objective_error = 0;
};

/// The least step along `direction` that leaves no margin negative, if there is one.
std::optional<double> step_inside(const std::vector<Margin>& point, const std::vector<Margin>& direction) {
  constexpr double kRoundedUp = 1 + 8 * kEpsilon;
  if (point.size() != direction.size()) return std::nullopt;
  double step = 0;
  for (std::size_t k = 0; k < point.size(); ++k) {
    if (direction[k].inside > 0) step = std::max(step, -kRoundedUp * point[k].inside / direction[k].inside);
  }
  for (std::size_t k = 0; k < point.size(); ++k) {
    if (!(point[k].inside + step * direction[k].inside >= 0)) return std::nullopt;
  }
  return step;
}

}  // namespace

std::optional<double> proved_bound(const Problem& problem, const Solution& solution, const Solution& inward,
                                   bool primal, const Measurement& measured) {
  const double scale = 1 + (primal ? largest_constant(problem.offset, problem.lmis)
                                   : largest_constant(problem.cost, problem.weights));
  const double known = measured.proved ? -scale * measured.errors.dimacs[primal ? 3 : 1] : -HUGE_VAL;
  const Enclosure point(problem, solution, primal, Reading::Point, known);
  const Enclosure direction(problem, inward, primal, Reading::Direction, -HUGE_VAL);
  const std::optional<double> step = step_inside(point.margins, direction.margins);
  if (!step) return std::nullopt;

  const double error =
      point.objective_error + *step * direction.objective_error + 2 * kEpsilon * std::abs(problem.constant);
  const double least = point.objective + *step * direction.objective + (primal ? error : -error);
  const double bound = problem.constant + (problem.sense == Sense::Minimize ? least : -least);
  return std::isfinite(bound) ? std::optional(bound) : std::nullopt;
}

bool shows_interior(const Problem& problem, const Point& variables, double shift) {
  if (!is_finite_point(variables)) return false;
  Enclosure point(problem, {variables, {}}, true, Reading::Point, -HUGE_VAL);
  for (const SymmetricMatrix& matrix : variables.matrices) {
    if (!matrix.factored || matrix.order == 0) continue;
    const std::vector<double> spectrum = factor_spectrum(matrix);
    const bool full_rank = matrix.columns >= matrix.order;
    point.margins.push_back({full_rank ? spectrum[matrix.columns - matrix.order] : 0, false});
  }
  double residual = 0;
  double inside = HUGE_VAL;
  for (const Margin& margin : point.margins) {
    if (margin.polyhedral) residual = std::max(residual, -margin.inside);
    if (!margin.polyhedral) inside = std::min(inside, margin.inside);
  }
  const double rounding = 8 * kEpsilon * (1 + largest_coordinate(variables));
  return inside + shift > (residual > 0 ? kMendingReach * (residual + rounding) : rounding);
}

}  // namespace bala
