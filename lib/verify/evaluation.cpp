#include "lib/verify/evaluation.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>

#include "lib/linalg/dense/extended_matrix.hpp"
#include "lib/verify/matrix_deficit.hpp"

namespace bala {
namespace {

/// Goes by the lower triangle.
SlackMatrix to_sparse(const SymmetricMatrix& matrix, bool with_lows) {
  SlackMatrix sparse;
  sparse.order = matrix.order;
  for (int i = 0; i < matrix.order; ++i) {
    for (int j = 0; j < matrix.order; ++j) {
      const Extended value = stored_number(matrix, std::max(i, j), std::min(i, j));
      if (value.high == 0 && i != j) continue;
      sparse.columns.push_back(j);
      sparse.values.push_back(value.high);
      if (with_lows) sparse.lows.push_back(value.low);
    }
    sparse.starts.push_back(std::ssize(sparse.columns));
  }
  return sparse;
}

Element element_of(Space space, const Point& point, double sign, bool exact) {
  Element element{std::move(space), {}, {}, exact};
  element.scalars.reserve(point.scalars.size());
  for (std::size_t k = 0; k < point.scalars.size(); ++k)
    element.scalars.emplace_back(sign * point.scalars[k],
                                 exact && !point.lows.empty() ? sign * point.lows[k] : 0);
  for (const SymmetricMatrix& matrix : point.matrices)
    element.matrices.push_back(matrix.factored ? SlackMatrix() : to_sparse(matrix, exact));
  return element;
}

/// The weights of a pencil: that of the constant matrix, and then the scalars with a sign.
ExtendedVector weights_of(double constant, double sign, const ExtendedVector& scalars) {
  ExtendedVector weights{constant};
  weights.reserve(1 + scalars.size());
  for (const Extended& value : scalars) weights.emplace_back(sign * value.high, sign * value.low);
  return weights;
}

Extended conic_product(const Element& left, const ExtendedVector& right) {
  Extended sum;
  left.for_each_cone([&](const Cone& cone, std::span<const Extended> u) {
    if (geometry(cone.kind).is_subspace()) return;
    const Extended* partner = &right[u.data() - left.scalars.data()];
    for (const Extended& value : u) add_product(sum, value, *partner++);
  });
  return sum;
}

/// Adds the scalars' data to an evaluation whose slacks hold only what the matrices gave them.
void add_scalar_terms(const Problem& problem, double sign, double constants, Evaluation& at) {
  const ExtendedVector& x = at.primal.point.scalars;
  const ExtendedVector& y = at.dual.point.scalars;
  ExtendedVector& g = at.primal.slack.scalars;
  ExtendedVector& s = at.dual.slack.scalars;
  const auto add_constants = [&](const std::vector<double>& cost, const std::vector<double>& offset) {
    for (std::size_t i = 0; i < y.size(); ++i) {
      g[i] += constants * offset[i];
      add_product(at.dual.objective, Extended(-offset[i]), y[i]);
    }
    for (std::size_t j = 0; j < x.size(); ++j) {
      s[j] += constants * sign * cost[j];
      add_product(at.primal.objective, Extended(sign * cost[j]), x[j]);
    }
  };
  for (Extended& reduced_cost : s) reduced_cost = -reduced_cost;
  add_constants(problem.cost, problem.offset);
  if (problem.lows) add_constants(problem.lows->cost, problem.lows->offset);
  for (const ScalarEntry& entry : problem.linear) {
    add_product(g[entry.row], Extended(entry.value), x[entry.column]);
    add_product(s[entry.column], Extended(-entry.value), y[entry.row]);
  }
  at.complementarity += conic_product(at.primal.slack, y) + conic_product(at.dual.slack, x);
}

/// Takes from a pencil what pairs it with the matrices of this side's point.
void take_products(Pencil& pencil, double objective_sign, Side& side) {
  side.objective = objective_sign * pencil.products[0];
  for (const Extended& share : pencil.constant_products)
    side.matrix_objectives.push_back(objective_sign * share);
  pencil.products.erase(pencil.products.begin());
  side.slack.scalars = std::move(pencil.products);
}

double diagonal_entry(const SymmetricMatrix& matrix, int i) {
  return matrix.entry(i, i);
}

double diagonal_entry(const SparseSymmetric& matrix, int i) {
  return matrix.values[place_of(matrix, i, i)];
}

template <class Values>
std::vector<double> sizes_on_axes(const Axes& axes, const Values& element, double floor) {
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

void Element::multiply(const Scale& scale) {
  for (std::size_t k = 0; k < scalars.size(); ++k) scalars[k] *= scale.scalars[k];
  for (std::size_t k = 0; k < matrices.size(); ++k) {
    SlackMatrix& matrix = matrices[k];
    const std::vector<double>& factors = scale.matrices[k];
    for (int i = 0; i < matrix.order; ++i) {
      for (long at = matrix.starts[i]; at < matrix.starts[i + 1]; ++at) {
        const double factor = factors[i] * factors[matrix.columns[at]];
        matrix.values[at] *= factor;
        if (is_exact) matrix.lows[at] *= factor;
      }
    }
    for (std::size_t at = 0; at < matrix.outer_vectors.size(); ++at)
      matrix.outer_vectors[at] *= factors[at % matrix.order];
  }
}

Evaluation evaluate_solution(const Problem& problem, const Solution& solution, Products products,
                             Reading reading) {
  const double sign = problem.sense == Sense::Minimize ? 1 : -1;
  const double constants = reading == Reading::Point ? 1 : 0;
  const bool exact = products == Products::Exact;
  const auto pencil = [&](const std::vector<MatrixEntry>& entries, const std::vector<FactorEntry>& factors,
                          const ExtendedVector& weights, const Point& partners) {
    Pencil sums = evaluate_pencil(entries, weights, partners.matrices, products);
    add_factors(factors, weights, partners.matrices, sums);
    return sums;
  };
  Evaluation at;
  at.primal.point = element_of(problem.variables, solution.primal, 1, exact);
  at.dual.point = element_of(dual_space(problem.constraints), solution.dual, sign, exact);
  Pencil lmis = pencil(problem.lmis, problem.lmi_factors, weights_of(constants, 1, at.primal.point.scalars),
                       solution.dual);
  Pencil costs = pencil(problem.weights, problem.weight_factors,
                        weights_of(constants * sign, -1, at.dual.point.scalars), solution.primal);
  at.primal.slack = {problem.constraints, {}, std::move(lmis.sums), exact};
  at.dual.slack = {dual_space(problem.variables), {}, std::move(costs.sums), exact};
  take_products(costs, sign, at.primal);
  take_products(lmis, -1, at.dual);
  at.complementarity = lmis.complementarity + costs.complementarity;
  run_in_precision<Extended>([&] { add_scalar_terms(problem, sign, constants, at); });
  return at;
}

double Violation::worst() const {
  return std::isnan(equalities + cones) ? HUGE_VAL : std::max(equalities, cones);
}

Violation violation_of(const Side& side, Indefiniteness& indefiniteness) {
  Violation violation;
  const auto note = [&](double outside) {
    if (std::isnan(outside) || outside > violation.cones) violation.cones = outside;
    return outside;
  };
  const auto of_cone = [&](const Cone& cone, std::span<const Extended> u) {
    const Geometry& shape = geometry(cone.kind);
    if (!shape.is_subspace()) {
      note(shape.holds_matrix() ? matrix_deficit(packed_matrix(u, side.point.is_exact), indefiniteness)
                                : deficit(cone, u));
    } else if (shape.constrains()) {
      const double length =
          cblas_dnrm2(cone.size, &u.front().high, 2);  // Of the high parts, without overflow.
      violation.equalities = std::hypot(violation.equalities, length);
    }
  };
  side.point.for_each_cone(of_cone);
  side.slack.for_each_cone(of_cone);
  for (const SlackMatrix& matrix : side.point.matrices) note(matrix_deficit(matrix, indefiniteness));
  for (const SlackMatrix& matrix : side.slack.matrices)
    violation.slack_matrices.push_back(note(matrix_deficit(matrix, indefiniteness)));
  return violation;
}

SlackMatrix packed_matrix(std::span<const Extended> entries, bool with_lows) {
  return to_sparse(unpack_triangle(entries, with_lows), with_lows);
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

std::vector<double> diagonal_sizes(const Axes& axes, const Element& slack, double floor) {
  return sizes_on_axes(axes, slack, floor);
}

bool is_finite_point(const Point& point) {
  const auto finite = [](const std::vector<double>& values) {
    return std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); });
  };
  return finite(point.scalars) && std::all_of(point.matrices.begin(), point.matrices.end(),
                                              [&](const SymmetricMatrix& m) { return finite(m.values); });
}

}  // namespace bala
