#include <algorithm>
#include <cmath>
#include <limits>

#include "lib/verify/balance.hpp"
#include "lib/verify/evaluation.hpp"
#include "lib/verify/verify.hpp"

namespace bala {
namespace {

void drop_constants(std::vector<double>& scalars, std::vector<MatrixEntry>& entries) {
  std::fill(scalars.begin(), scalars.end(), 0.0);
  std::erase_if(entries, [](const MatrixEntry& entry) { return entry.scalar == kConstant; });
}

double largest_coordinate(const Point& point) {
  double largest = largest_constant(point.scalars, {});
  for (const SymmetricMatrix& matrix : point.matrices) {
    for (int i = 0; i < matrix.order; ++i) largest = std::max(largest, std::abs(matrix.entry(i, i)));
  }
  return largest;
}

}  // namespace

double measure_ray(const Problem& problem, const Solution& solution, Status status) {
  constexpr double kNoProof = std::numeric_limits<double>::infinity();
  if (status != Status::PrimalInfeasible && status != Status::DualInfeasible) return kNoProof;
  const bool primal = status == Status::DualInfeasible;
  Solution ray{primal ? solution.primal : zero_point(problem.variables),
               primal ? zero_point(problem.constraints) : solution.dual};
  require_shape(problem.variables, ray.primal, "the primal ray");
  require_shape(problem.constraints, ray.dual, "the dual ray");

  // A ray is a feasible point, better than the origin, of the problem without its own side's constants.
  Problem cone = problem;
  drop_constants(primal ? cone.offset : cone.cost, primal ? cone.lmis : cone.weights);
  balance_units(cone, ray);
  const Point& direction = primal ? ray.primal : ray.dual;
  if (!is_finite_point(direction)) return kNoProof;
  const Evaluation evaluation = evaluate_solution(cone, ray, true);
  const double gain = static_cast<double>(primal ? -evaluation.primal_objective : evaluation.dual_objective) /
                      largest_constant(primal ? cone.cost : cone.offset, primal ? cone.weights : cone.lmis);
  if (!(gain > 0) || !std::isfinite(gain)) return kNoProof;

  Indefiniteness indefiniteness{kRayTolerance * gain};
  const Violation violation = primal ? primal_violation(cone, ray, evaluation, indefiniteness)
                                     : dual_violation(cone, ray, evaluation, indefiniteness);
  if (std::isnan(violation.equalities + violation.cones)) return kNoProof;
  // The data were rounded when they were read, so a gain that is lost in the ray's own size proves nothing.
  const double rounding = std::numeric_limits<double>::epsilon() * largest_coordinate(direction);
  return std::max({violation.equalities, violation.cones, rounding}) / gain;
}

}  // namespace bala
