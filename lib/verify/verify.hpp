#pragma once

#include <cmath>
#include <functional>
#include <optional>

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

/// How much work may go into the smallest eigenvalue of a large slack matrix.
enum class Effort {
  Prove,   ///< An error within the tolerance is an upper bound: by factorisation wherever affordable.
  Quick,   ///< A fraction of a second, for an interrupted solve. Never grounds for calling a point optimal.
  Glance,  ///< A few Lanczos steps, which may well understate it. Enough to see that a start needs work.
};

/// The objectives and DIMACS errors of `solution`, on the original data and on the equilibrated, and its
/// componentwise error. Throws InputError, with the expected and found sizes, if the solution has another
/// shape.
///
/// 1 and 2: the 2-norm of the dual equalities' residual, and the worst violation of a dual cone, over
/// 1 + the largest objective coefficient. 3 and 4: the same of the primal, over 1 + the largest constant
/// term. 5 and 6: the gap and the complementarity, over 1 + the magnitudes of both objectives.
///
/// A solution with low parts, and any under kDecimalTolerance, is judged on the file's decimals.
///
/// A Lanczos run on a huge matrix polls `must_stop`, and then settles for an estimate, which is never within
/// the tolerance.
Errors measure_errors(const Problem& problem, const Solution& solution, double tolerance,
                      Effort effort = Effort::Prove, const std::function<bool()>& must_stop = {});

struct Measurement {
  Errors errors;
  bool proved = true;  ///< Whether errors 2 and 4 are upper bounds, and not estimates.
  /// The worst violation of a row beside its own terms, or the gap if that is larger. Infinity if not sought.
  double backward_error = HUGE_VAL;
};

/// A ray proves infeasibility when its error is at most this.
inline constexpr double kRayTolerance = 1e-8;

/// How far the ray in `solution` is from proving `status` (PrimalInfeasible or DualInfeasible): its worst
/// violation over its improvement of the objective, after every row and variable is scaled to balance the
/// data, so that the units of the model do not matter. Infinity if it does not improve the objective.
double measure_ray(const Problem& problem, const Solution& solution, Status status);

/// A solvable problem with a huge optimum has directions that measure_ray() passes. A real ray also meets
/// each row to within a sliver of that row's own terms, once what stays bounded in a diverging iterate is set
/// to zero. Returns that ray, with a gain of about 1, if there is one near `solution`.
struct RealRay {
  Solution solution;
  double error = 0;  ///< By measure_ray().
  double termwise_error = 0;
  double stated_error = 0;       ///< As the first, in the file's own units.
  double stated_cone_error = 0;  ///< The same without the equalities, which no rounded ray can meet exactly.
};
std::optional<RealRay> find_real_ray(const Problem& problem, const Solution& solution, Status status);

/// Whether a point can be found and judged in double-double: not with nonsymmetric cones, nor with factors.
bool can_extend(const Problem& problem);
/// Throws InputError if that is what the tolerance takes, and it cannot.
void require_reachable(const Problem& problem, double tolerance);

/// Throws InputError, with the expected and found sizes, unless `point` is an element of `space`.
void require_shape(const Space& space, const Point& point, std::string_view name);

}  // namespace bala
