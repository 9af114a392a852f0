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

/// An entry that is within this share of a second-order cone's head cannot be told from it by a ray's errors.
constexpr double kEdgeWidth = 1e-10;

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
Scale unit_terms(const Space& space, const Slacks& terms) {
  const Axes axes(space);
  std::vector<double> sizes = diagonal_sizes(axes, terms, kNoTerms);
  for (double& size : sizes) size = 1 / std::sqrt(size);
  return axes.scale(sizes);
}

/// A modelling layer writes t >= |x|^2 as (t + 1, t - 1, 2 x) in a plain cone. Along t and the root of t, the
/// head then equals one entry, and the rest is ever smaller beside it, but outside the cone.
bool leaves_an_edge(const Space& space, std::span<const long double> scalars) {
  for (const Cone& cone : space.cones) {
    const auto u = scalars.first(cone.size);
    scalars = scalars.subspan(cone.size);
    if (cone.kind != ConeKind::SecondOrder || u.empty() || u[0] == 0) continue;
    const bool on_edge = std::ranges::any_of(
        u.subspan(1), [&](long double v) { return std::abs(std::abs(v) - u[0]) <= kEdgeWidth * u[0]; });
    if (on_edge && std::ranges::count(u, 0.0L) + 2 < cone.size) return true;
  }
  return false;
}

/// Divides the slacks by their terms. Returns false if they are sure to be outside their cones.
bool relate_to_terms(const Space& space, const Slacks& terms, Slacks& slacks) {
  const auto drop_noise = [](auto& value, auto size) {
    if (std::abs(value) <= kCancelledSum * std::abs(size)) value = 0;
  };
  for (std::size_t k = 0; k < slacks.scalars.size(); ++k) drop_noise(slacks.scalars[k], terms.scalars[k]);
  if (leaves_an_edge(space, slacks.scalars)) return false;

  const Scale scale = unit_terms(space, terms);
  for (std::size_t k = 0; k < slacks.scalars.size(); ++k) slacks.scalars[k] *= scale.scalars[k];
  for (std::size_t k = 0; k < slacks.matrices.size(); ++k) {
    SparseSymmetric& matrix = slacks.matrices[k];
    for (int i = 0; i < matrix.order; ++i) {
      for (long at = matrix.starts[i]; at < matrix.starts[i + 1]; ++at) {
        drop_noise(matrix.values[at], terms.matrices[k].values[at]);
        matrix.values[at] *= scale.matrices[k][i] * scale.matrices[k][matrix.columns[at]];
      }
    }
  }
  return true;
}

}  // namespace

Problem magnitudes_of(Problem problem) {
  problem.sense = Sense::Minimize;
  for (ScalarEntry& entry : problem.linear) entry.value = std::abs(entry.value);
  for (MatrixEntry& entry : problem.weights) entry.value = std::abs(entry.value);
  for (MatrixEntry& entry : problem.lmis) entry.value = std::abs(entry.value);
  return problem;
}

double termwise_error(const Problem& cone, const Problem& magnitudes, const Solution& ray, bool primal) {
  Evaluation values = evaluate_solution(cone, ray, true);
  const Evaluation terms =
      evaluate_solution(magnitudes, {magnitudes_of(ray.primal), magnitudes_of(ray.dual)}, true);
  Slacks own{std::move(primal ? values.variables : values.multipliers), {}};
  const Space& near = primal ? cone.variables : cone.constraints;
  const Space& far = primal ? cone.constraints : cone.variables;
  if (!relate_to_terms(near, Slacks(own), own) ||
      !relate_to_terms(far, primal ? terms.primal : terms.dual, primal ? values.primal : values.dual)) {
    return HUGE_VAL;
  }
  (primal ? values.variables : values.multipliers) = std::move(own.scalars);
  Indefiniteness indefiniteness{kCancelledSum};
  const Violation violation = primal ? primal_violation(cone, ray, values, indefiniteness)
                                     : dual_violation(cone, ray, values, indefiniteness);
  return std::isnan(violation.equalities + violation.cones) ? HUGE_VAL
                                                            : std::max(violation.equalities, violation.cones);
}

}  // namespace bala
