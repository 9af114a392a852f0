#pragma once

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

/// How much work may go into the smallest eigenvalue of a large slack matrix.
enum class Effort {
  Prove,  ///< An error within the tolerance is an upper bound: by factorisation wherever affordable.
  Quick,  ///< A fraction of a second, for an interrupted solve. Never grounds for calling a point optimal.
};

/// The objectives and DIMACS errors of `solution`, from the original data alone. Throws InputError, with
/// the expected and found sizes, if the solution has another shape.
Errors measure_errors(const Problem& problem, const Solution& solution, double tolerance,
                      Effort effort = Effort::Prove);

/// A ray proves infeasibility when its error is at most this.
inline constexpr double kRayTolerance = 1e-8;

/// How far the ray in `solution` is from proving `status` (PrimalInfeasible or DualInfeasible): its worst
/// violation over its improvement of the objective, each relative to the size of the data. Infinity if it
/// does not improve the objective.
double measure_ray(const Problem& problem, const Solution& solution, Status status);

/// Throws InputError, with the expected and found sizes, unless `point` is an element of `space`.
void require_shape(const Space& space, const Point& point, std::string_view name);

}  // namespace bala
