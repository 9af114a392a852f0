#include "lib/verify/verifier.hpp"

#include <algorithm>
#include <cmath>

#include "lib/verify/componentwise.hpp"

namespace bala {
namespace {

/// Under this tolerance, the rounding of a factor's products in double precision could begin to show.
constexpr double kExtendedBelowTolerance = 1e-8;

/// A solution, evaluated on one set of data.
struct Measuring {
  Measuring(const Problem& problem, const Solution& solution, double tolerance,
            Indefiniteness& indefiniteness)
      : at(evaluate_solution(problem, solution,
                             tolerance < kExtendedBelowTolerance ? Products::Precise : Products::Plain)) {
    const double sign = problem.sense == Sense::Minimize ? 1 : -1;
    errors.primal_objective = (problem.constant + sign * at.primal.objective).high;
    errors.dual_objective = (problem.constant + sign * at.dual.objective).high;
    const double gap_scale = 1 + std::abs(errors.primal_objective) + std::abs(errors.dual_objective);
    is_finite =
        is_finite_point(solution.primal) && is_finite_point(solution.dual) && std::isfinite(gap_scale);
    errors.dimacs.fill(std::nan(""));
    if (!is_finite) return;

    const double cost_scale = 1 + largest_constant(problem.cost, problem.weights);
    const double offset_scale = 1 + largest_constant(problem.offset, problem.lmis);
    indefiniteness.allowed = tolerance * cost_scale;
    dual = violation_of(at.dual, indefiniteness);
    indefiniteness.allowed = tolerance * offset_scale;
    primal = violation_of(at.primal, indefiniteness);
    errors.dimacs = {dual.equalities / cost_scale,
                     dual.cones / cost_scale,
                     primal.equalities / offset_scale,
                     primal.cones / offset_scale,
                     (at.primal.objective - at.dual.objective).high / gap_scale,
                     at.complementarity.high / gap_scale};
  }

  Evaluation at;
  bool is_finite = false;
  Violation primal;
  Violation dual;
  Errors errors;
};

}  // namespace

void Verifier::equilibrate() {
  equilibrated_ = bala::equilibrate(problem_);
  fitted_ = true;
}

Measurement Verifier::measure(const Solution& solution, double tolerance, Effort effort,
                              const std::function<bool()>& must_stop) const {
  require_shape(problem_.variables, solution.primal, "the primal solution");
  require_shape(problem_.constraints, solution.dual, "the dual solution");
  Indefiniteness indefiniteness{0, effort, must_stop};
  Measuring stated(problem_, solution, tolerance, indefiniteness);
  Errors errors = stated.errors;
  if (fitted_) errors.equilibrated = errors.dimacs;
  if (!stated.is_finite) return {errors, false};

  const ComponentwiseErrors rows(problem_, solution, stated.at, tolerance);
  indefiniteness.allowed = tolerance;
  errors.componentwise =
      std::max({rows.gap(), rows.infeasibility(std::move(stated.at.dual), false, stated.dual, indefiniteness),
                rows.infeasibility(std::move(stated.at.primal), true, stated.primal, indefiniteness)});
  if (equilibrated_) {
    Solution scaled = solution;
    equilibrated_->units.apply(scaled);
    errors.equilibrated = Measuring(equilibrated_->problem, scaled, tolerance, indefiniteness).errors.dimacs;
  }
  errors.dual_check = indefiniteness.check;
  return {errors, indefiniteness.proved};
}

double Verifier::backward_error(const Solution& solution, double tolerance) const {
  Evaluation at = evaluate_solution(problem_, solution, Products::Plain);
  const ComponentwiseErrors rows(problem_, solution, at, tolerance);
  return std::max({rows.gap(), rows.backward_error(std::move(at.dual), false),
                   rows.backward_error(std::move(at.primal), true)});
}

}  // namespace bala
