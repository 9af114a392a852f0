#include "lib/verify/evaluation.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <span>

#include "lib/verify/pencil.hpp"

namespace bala {
namespace {

long double conic_product(const Space& space, const LongVector& left, const LongVector& right) {
  long double sum = 0;
  int at = 0;
  for (const Cone& cone : space.cones) {
    if (cone.kind != ConeKind::Free && cone.kind != ConeKind::Zero) {
      for (int k = at; k < at + cone.size; ++k) sum += left[k] * right[k];
    }
    at += cone.size;
  }
  return sum;
}

long double squared_length(std::span<const long double> u) {
  return std::inner_product(u.begin(), u.end(), u.begin(), 0.0L);
}

/// Positive if `u` lies outside the cone. The zero cone is not judged here.
double cone_deficit(const Cone& cone, std::span<const long double> u, Indefiniteness& indefiniteness) {
  if (u.empty() || geometry(cone.kind).is_subspace()) return 0;
  std::vector<Extended> values;
  for (const long double value : u) {
    const auto high = static_cast<double>(value);
    values.emplace_back(high, static_cast<double>(value - high));
  }
  return geometry(cone.kind).holds_matrix() ? indefiniteness.of(unpack_triangle(values))
                                            : deficit(cone, values);
}

/// Collects the violations of the members of one or more spaces, or of their duals.
struct ViolationSum {
  bool dual;
  Indefiniteness* indefiniteness;
  long double squares = 0;
  long double worst = 0;

  void note(long double deficit) {
    if (std::isnan(deficit) || deficit > worst) worst = deficit;
  }

  template <typename Matrix>
  void add(const Space& space, std::span<const long double> scalars, const std::vector<Matrix>& matrices) {
    for (const Cone& cone : space.cones) {
      const Cone own = dual ? dual_cone(cone) : cone;
      if (own.kind == ConeKind::Zero) squares += squared_length(scalars.first(cone.size));
      note(cone_deficit(own, scalars.first(cone.size), *indefiniteness));
      scalars = scalars.subspan(cone.size);
    }
    for (const Matrix& matrix : matrices) note(indefiniteness->of(matrix));
  }

  [[nodiscard]] Violation total() const {
    return {static_cast<double>(std::sqrt(squares)), static_cast<double>(worst)};
  }
};

double diagonal_entry(const SymmetricMatrix& matrix, int i) {
  return matrix.entry(i, i);
}

double diagonal_entry(const SparseSymmetric& matrix, int i) {
  return matrix.values[place_of(matrix, i, i)];
}

template <class Element>
std::vector<double> sizes_on_axes(const Axes& axes, const Element& element, double floor) {
  std::vector<double> sizes(axes.end(), floor);
  const auto note = [&](int axis, double value) { sizes[axis] = std::max(sizes[axis], std::abs(value)); };
  for (int k = 0; k < std::ssize(element.scalars); ++k) {
    const auto [i, j] = axes.of_scalar(k);
    if (i == j) note(i, static_cast<double>(element.scalars[k]));
  }
  for (int k = 0; k < std::ssize(element.matrices); ++k) {
    for (int i = 0; i < element.matrices[k].order; ++i)
      note(axes.of_index(k, i), diagonal_entry(element.matrices[k], i));
  }
  return sizes;
}

}  // namespace

Evaluation evaluate_solution(const Problem& problem, const Solution& solution, bool extended) {
  const long double sign = problem.sense == Sense::Minimize ? 1 : -1;
  Evaluation result;
  LongVector& x = result.variables;
  LongVector& y = result.multipliers;
  x.assign(solution.primal.scalars.begin(), solution.primal.scalars.end());
  y.assign(solution.dual.scalars.begin(), solution.dual.scalars.end());
  for (long double& multiplier : y) multiplier *= sign;

  LongVector weights{1};
  weights.reserve(1 + std::max(x.size(), y.size()));
  weights.insert(weights.end(), x.begin(), x.end());
  Pencil lmis = evaluate_pencil(problem.lmis, weights, solution.dual.matrices, extended);
  weights = {sign};
  for (const long double multiplier : y) weights.push_back(-multiplier);
  Pencil slacks = evaluate_pencil(problem.weights, weights, solution.primal.matrices, extended);
  result.primal.matrices = std::move(lmis.sums);
  result.dual.matrices = std::move(slacks.sums);

  LongVector& g = result.primal.scalars;
  LongVector& s = result.dual.scalars;
  g.reserve(y.size());
  s.reserve(x.size());
  result.primal_objective = sign * slacks.products[0];
  result.dual_objective = -lmis.products[0];
  for (std::size_t i = 0; i < y.size(); ++i) {
    g.push_back(problem.offset[i] + slacks.products[i + 1]);
    result.dual_objective -= problem.offset[i] * y[i];
  }
  for (std::size_t j = 0; j < x.size(); ++j) {
    s.push_back(sign * problem.cost[j] - lmis.products[j + 1]);
    result.primal_objective += sign * problem.cost[j] * x[j];
  }
  for (const ScalarEntry& entry : problem.linear) {
    g[entry.row] += entry.value * x[entry.column];
    s[entry.column] -= entry.value * y[entry.row];
  }
  result.complementarity = lmis.complementarity + slacks.complementarity +
                           conic_product(problem.constraints, g, y) + conic_product(problem.variables, x, s);
  return result;
}

Violation primal_violation(const Problem& problem, const Solution& solution, const Evaluation& evaluation,
                           Indefiniteness& indefiniteness) {
  ViolationSum sum{false, &indefiniteness};
  sum.add(problem.variables, evaluation.variables, solution.primal.matrices);
  sum.add(problem.constraints, evaluation.primal.scalars, evaluation.primal.matrices);
  return sum.total();
}

Violation dual_violation(const Problem& problem, const Solution& solution, const Evaluation& evaluation,
                         Indefiniteness& indefiniteness) {
  ViolationSum sum{true, &indefiniteness};
  sum.add(problem.constraints, evaluation.multipliers, solution.dual.matrices);
  sum.add(problem.variables, evaluation.dual.scalars, evaluation.dual.matrices);
  return sum.total();
}

double largest_constant(const std::vector<double>& scalars, const std::vector<MatrixEntry>& entries) {
  double largest = 0;
  for (const double value : scalars) largest = std::max(largest, std::abs(value));
  for (const MatrixEntry& entry : entries) {
    if (entry.scalar == kConstant) largest = std::max(largest, std::abs(entry.value));
  }
  return largest;
}

double largest_coordinate(const Point& point) {
  double largest = largest_constant(point.scalars, {});
  for (const SymmetricMatrix& matrix : point.matrices) {
    for (int i = 0; i < matrix.order; ++i) largest = std::max(largest, std::abs(matrix.entry(i, i)));
  }
  return largest;
}

std::vector<double> diagonal_sizes(const Axes& axes, const Point& point, double floor) {
  return sizes_on_axes(axes, point, floor);
}

std::vector<double> diagonal_sizes(const Axes& axes, const Slacks& slacks, double floor) {
  return sizes_on_axes(axes, slacks, floor);
}

bool is_finite_point(const Point& point) {
  const auto finite = [](const std::vector<double>& values) {
    return std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); });
  };
  return finite(point.scalars) && std::all_of(point.matrices.begin(), point.matrices.end(),
                                              [&](const SymmetricMatrix& m) { return finite(m.values); });
}

}  // namespace bala
