#include "lib/verify/termwise.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "lib/cones/scale.hpp"
#include "lib/verify/evaluation.hpp"

namespace bala {
namespace {

/// A sum that cancels to this share of its terms is zero.
constexpr double kCancelledSum = 1e-13;

/// Stands for the magnitude of an axis that has no terms, so that any entry beside it is a gross violation.
constexpr double kNoTerms = 1e-100;

/// Bounds each entry of a semidefinite matrix by its diagonal.
Point magnitudes_of(Point point) {
  for (double& value : point.scalars) value = std::abs(value);
  for (SymmetricMatrix& matrix : point.matrices) {
    SymmetricMatrix column = SymmetricMatrix::factor(matrix.order, 1);
    for (int i = 0; i < matrix.order; ++i) column.values[i] = std::sqrt(std::abs(matrix.entry(i, i)));
    matrix = std::move(column);
  }
  return point;
}

/// The scale under which the terms on each axis's diagonal sum to 1.
Scale unit_terms(const Element& terms) {
  const Axes axes(terms.space);
  std::vector<double> sizes = diagonal_sizes(axes, terms, kNoTerms);
  for (double& size : sizes) size = 1 / std::sqrt(size);
  return axes.scale(sizes);
}

bool leaves_an_edge(const Element& element) {
  bool leaves = false;
  element.for_each_cone([&](const Cone& cone, std::span<const Extended> u) {
    leaves = leaves || geometry(cone.kind).leaves_an_edge(cone, u);
  });
  return leaves;
}

/// Divides the slacks by their terms. Returns false if they are sure to be outside their cones.
bool relate_to_terms(const Element& terms, Element& slack) {
  const auto drop_noise = [](auto& values, const auto& sizes) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (std::abs(to_double(values[k])) <= kCancelledSum * std::abs(to_double(sizes[k]))) values[k] = 0;
    }
  };
  drop_noise(slack.scalars, terms.scalars);
  for (std::size_t k = 0; k < slack.matrices.size(); ++k)
    drop_noise(slack.matrices[k].values, terms.matrices[k].values);
  if (leaves_an_edge(slack)) return false;
  slack.multiply(unit_terms(terms));
  return true;
}

}  // namespace

Problem magnitudes_of(Problem problem) {
  problem.sense = Sense::Minimize;
  for (ScalarEntry& entry : problem.linear) entry.value = std::abs(entry.value);
  for (MatrixEntry& entry : problem.weights) entry.value = std::abs(entry.value);
  for (MatrixEntry& entry : problem.lmis) entry.value = std::abs(entry.value);
  for (FactorEntry& term : problem.weight_factors) {
    term.weight = std::abs(term.weight);
    for (double& value : term.factor.values) value = std::abs(value);
  }
  return problem;
}

double termwise_error(const Problem& cone, const Problem& magnitudes, const Solution& ray, bool primal) {
  Evaluation values = evaluate_solution(cone, ray, Products::Precise);
  const Evaluation terms =
      evaluate_solution(magnitudes, {magnitudes_of(ray.primal), magnitudes_of(ray.dual)}, Products::Precise);
  Side& side = primal ? values.primal : values.dual;
  if (!relate_to_terms(Element(side.point), side.point) ||
      !relate_to_terms(primal ? terms.primal.slack : terms.dual.slack, side.slack)) {
    return HUGE_VAL;
  }
  Indefiniteness indefiniteness{kCancelledSum};
  return violation_of(side, indefiniteness).worst();
}

}  // namespace bala
