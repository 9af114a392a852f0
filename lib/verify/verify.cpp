#include "lib/verify/verify.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lib/model/error.hpp"
#include "lib/verify/evaluation.hpp"
#include "lib/verify/verifier.hpp"

namespace bala {
namespace {

/// Under this tolerance, the rounding of a factor's products in double precision could begin to show.
constexpr double kExtendedBelowTolerance = 1e-8;

}  // namespace

void require_shape(const Space& space, const Point& point, std::string_view name) {
  if (std::ssize(point.scalars) != space.scalars()) {
    throw InputError(
        fmt::format("{}: expected {} scalars, found {}", name, space.scalars(), point.scalars.size()));
  }
  if (point.matrices.size() != space.matrix_orders.size()) {
    throw InputError(fmt::format("{}: expected {} matrices, found {}", name, space.matrix_orders.size(),
                                 point.matrices.size()));
  }
  for (std::size_t k = 0; k < point.matrices.size(); ++k) {
    const SymmetricMatrix& matrix = point.matrices[k];
    if (matrix.order != space.matrix_orders[k]) {
      throw InputError(fmt::format("{}: expected matrix {} to have order {}, found {}", name, k + 1,
                                   space.matrix_orders[k], matrix.order));
    }
    const long size = static_cast<long>(matrix.order) * (matrix.factored ? matrix.columns : matrix.order);
    if (std::ssize(matrix.values) != size || (!matrix.factored && matrix.columns != matrix.order)) {
      throw InputError(fmt::format("{}: expected {} numbers in matrix {}, found {}", name, size, k + 1,
                                   matrix.values.size()));
    }
  }
}

Measurement measure_as_stated(const Problem& problem, const Solution& solution, double tolerance,
                              Effort effort, const std::function<bool()>& must_stop,
                              SlackOrderings* orderings) {
  require_shape(problem.variables, solution.primal, "the primal solution");
  require_shape(problem.constraints, solution.dual, "the dual solution");
  const Evaluation evaluation = evaluate_solution(problem, solution, tolerance < kExtendedBelowTolerance);
  const long double sign = problem.sense == Sense::Minimize ? 1 : -1;
  Errors errors;
  errors.primal_objective = static_cast<double>(problem.constant + sign * evaluation.primal_objective);
  errors.dual_objective = static_cast<double>(problem.constant + sign * evaluation.dual_objective);
  if (!is_finite_point(solution.primal) || !is_finite_point(solution.dual) ||
      !std::isfinite(errors.primal_objective) || !std::isfinite(errors.dual_objective)) {
    errors.dimacs.fill(std::nan(""));
    return {errors, false};
  }

  const double cost_scale = 1 + largest_constant(problem.cost, problem.weights);
  const double offset_scale = 1 + largest_constant(problem.offset, problem.lmis);
  const long double gap_scale = 1.0L + std::abs(errors.primal_objective) + std::abs(errors.dual_objective);
  Indefiniteness indefiniteness{tolerance * cost_scale, effort, must_stop, orderings};
  const Violation dual = dual_violation(problem, solution, evaluation, indefiniteness);
  indefiniteness.allowed = tolerance * offset_scale;
  const Violation primal = primal_violation(problem, solution, evaluation, indefiniteness);
  errors.dimacs = {dual.equalities / cost_scale,
                   dual.cones / cost_scale,
                   primal.equalities / offset_scale,
                   primal.cones / offset_scale,
                   static_cast<double>((evaluation.primal_objective - evaluation.dual_objective) / gap_scale),
                   static_cast<double>(evaluation.complementarity / gap_scale)};
  errors.dual_check = indefiniteness.check;
  return {errors, indefiniteness.proved};
}

Errors measure_errors(const Problem& problem, const Solution& solution, double tolerance, Effort effort,
                      const std::function<bool()>& must_stop, SlackOrderings* orderings) {
  Verifier verifier(problem);
  verifier.equilibrate();
  return verifier.measure(solution, tolerance, effort, must_stop, orderings).errors;
}

}  // namespace bala
