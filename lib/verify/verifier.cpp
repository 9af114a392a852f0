#include "lib/verify/verifier.hpp"

#include <algorithm>
#include <cmath>

#include "lib/coefficients/exact_problem.hpp"
#include "lib/model/factors.hpp"
#include "lib/model/settings.hpp"
#include "lib/verify/componentwise.hpp"

namespace bala {
namespace {

/// Under this tolerance, the rounding of a factor's products in double precision could begin to show.
constexpr double kExtendedBelowTolerance = 1e-8;

double largest_cost(const Problem& problem) {
  return std::max(largest_constant(problem.cost, problem.weights), largest_factored_cost(problem));
}

Extended objective_of(const Problem& problem, const Side& side) {
  return Extended(problem.constant, problem.lows ? problem.lows->constant : 0) +
         (problem.sense == Sense::Minimize ? side.objective : -side.objective);
}

/// The DIMACS errors of an evaluation, in the units of `problem`.
struct Dimacs {
  Dimacs(const Problem& problem, const Evaluation& at, double tolerance, Indefiniteness& indefiniteness) {
    const double cost_scale = 1 + largest_cost(problem);
    const double offset_scale = 1 + largest_constant(problem.offset, problem.lmis);
    const double gap_scale =
        1 + std::abs(objective_of(problem, at.primal).high) + std::abs(objective_of(problem, at.dual).high);
    indefiniteness.allowed = tolerance * cost_scale;
    dual = violation_of(at.dual, indefiniteness);
    indefiniteness.allowed = tolerance * offset_scale;
    primal = violation_of(at.primal, indefiniteness);
    errors = {dual.equalities / cost_scale,
              dual.cones / cost_scale,
              primal.equalities / offset_scale,
              primal.cones / offset_scale,
              (at.primal.objective - at.dual.objective).high / gap_scale,
              at.complementarity.high / gap_scale};
    if (!std::isfinite(gap_scale)) errors.fill(std::nan(""));
  }

  Violation primal;
  Violation dual;
  std::array<double, 6> errors{};
};

/// The units are powers of two, so this is just what evaluating the equilibrated problem would give.
Evaluation in_units(const Equilibration& units, Evaluation at) {
  at.primal.point.multiply(units.variables);
  at.primal.slack.multiply(units.rows());
  at.dual.point.multiply(units.multipliers);
  at.dual.slack.multiply(units.columns());
  for (Extended* sum : {&at.primal.objective, &at.dual.objective, &at.complementarity})
    *sum *= units.objective;
  return at;
}

/// The error under which even sums in double-double show nothing, since their terms are so large.
double rounding_level(const Problem& problem, const Solution& solution, const Errors& errors) {
  constexpr double kRoundingOfLongSum = 10 * kUnitRoundoff<Extended>;
  const ProblemAxes axes(problem);
  std::vector<double> multipliers = diagonal_sizes(axes.rows, solution.dual, 0);
  // An exposing coefficient is summed apart, so its huge multiplier rounds nothing.
  for (const FactorEntry& term : problem.weight_factors) multipliers[axes.rows.of_scalar(term.scalar)[0]] = 0;
  const std::vector<double> variables = diagonal_sizes(axes.columns, solution.primal, 0);
  const auto size = [](const std::vector<double>& sizes, const AxisPair& entry) {
    return is_none(entry) ? 1 : std::sqrt(sizes[entry[0]] * sizes[entry[1]]);
  };
  const double cost_scale = 1 + largest_cost(problem);
  const double offset_scale = 1 + largest_constant(problem.offset, problem.lmis);
  const double gap_scale = 1 + std::abs(errors.primal_objective) + std::abs(errors.dual_objective);
  double largest = 0;
  axes.for_each_entry(problem, [&](const AxisPair& row, const AxisPair& column, double value) {
    const double y = size(multipliers, row);
    const double x = size(variables, column);
    const double of_row = is_none(row) ? 0 : x / offset_scale;
    const double of_column = is_none(column) ? 0 : y / cost_scale;
    largest = std::max(largest, std::abs(value) * std::max({of_row, of_column, x * y / gap_scale}));
  });
  return kRoundingOfLongSum * largest;
}

}  // namespace

const Problem& Verifier::exact() const {
  if (!exact_) exact_ = exact_problem(problem_);
  return *exact_;
}

void Verifier::equilibrate() {
  equilibrated_ = bala::equilibrate(problem_);
  fitted_ = true;
}

Measurement Verifier::measure(const Solution& solution, double tolerance, Effort effort,
                              const std::function<bool()>& must_stop, bool explains) const {
  require_shape(problem_.variables, solution.primal, "the primal solution");
  require_shape(problem_.constraints, solution.dual, "the dual solution");
  const bool is_exact =
      (tolerance < kDecimalTolerance || is_extended(solution)) && problem_.weight_factors.empty();
  const Problem& data = is_exact ? exact() : problem_;
  const Products products = tolerance < kExtendedBelowTolerance ? Products::Precise : Products::Plain;
  const Evaluation at = evaluate_solution(data, solution, is_exact ? Products::Exact : products);
  const Extended primal = objective_of(data, at.primal);
  const Extended dual = objective_of(data, at.dual);
  Errors errors{primal.high, dual.high};
  if (is_exact) errors.objective_lows = {primal.low, dual.low};
  errors.dimacs.fill(std::nan(""));
  if (fitted_) errors.equilibrated = errors.dimacs;
  if (!is_finite_point(solution.primal) || !is_finite_point(solution.dual) ||
      !std::isfinite(std::abs(errors.primal_objective) + std::abs(errors.dual_objective)))
    return {errors, false};

  Indefiniteness indefiniteness{0, effort, must_stop};
  const Dimacs stated(problem_, at, tolerance, indefiniteness);
  errors.dimacs = stated.errors;
  if (fitted_) errors.equilibrated = stated.errors;
  const ComponentwiseErrors rows(problem_, solution, at, tolerance, data.lows.value_or(Problem::Lows()));
  indefiniteness.allowed = tolerance;
  errors.componentwise =
      std::max({rows.gap(), rows.infeasibility(at.dual, false, stated.dual, indefiniteness),
                rows.infeasibility(at.primal, true, stated.primal, indefiniteness)});
  if (is_exact) errors.componentwise = std::max(errors.componentwise, rounding_level(data, solution, errors));
  if (equilibrated_) {
    errors.equilibrated =
        Dimacs(equilibrated_->problem, in_units(equilibrated_->units, at), tolerance, indefiniteness).errors;
  }
  errors.dual_check = indefiniteness.check;
  Measurement measured{errors, indefiniteness.proved};
  if (explains && errors.worst() > tolerance && std::isfinite(errors.worst())) {
    measured.backward_error =
        std::max({rows.gap(), rows.backward_error(at.dual, false), rows.backward_error(at.primal, true)});
  }
  return measured;
}

}  // namespace bala
