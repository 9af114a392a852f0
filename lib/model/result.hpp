#pragma once

#include <array>
#include <functional>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "lib/model/settings.hpp"
#include "lib/model/solution.hpp"

namespace bala {

enum class TraceOrigin { Implied, Guessed, User };

constexpr std::string_view to_string(TraceOrigin origin) {
  if (origin == TraceOrigin::Implied) return "implied";
  return origin == TraceOrigin::Guessed ? "guessed" : "user";
}

/// What found a point. Bala is said only where the descent test has moved the multipliers.
enum class Algorithm { Start, Presolve, Bala, InteriorPoint, Admm, Mixing, Staircase, Cgal };

constexpr std::string_view to_string(Algorithm algorithm) {
  constexpr std::array kNames = {"start", "presolve", "bala",      "interior-point",
                                 "admm",  "mixing",   "staircase", "cgal"};
  return kNames.at(static_cast<std::size_t>(algorithm));
}

/// The side of the optimum, as the primal objective reports it, on which a certified bound lies.
enum class BoundSide { Lower, Upper };

constexpr std::string_view to_string(BoundSide side) {
  return side == BoundSide::Lower ? "lower" : "upper";
}

/// The paper's gamma: a bound on the trace of the engine's conic variable.
struct TraceBound {
  double value = 1;
  TraceOrigin origin = TraceOrigin::Guessed;
};

/// What the solver has made of a problem, before it iterates.
struct Plan {
  Layout layout = Layout::Dual;
  int rows = 0;  ///< This and the cones are counted after presolve.
  int linear = 0;
  std::vector<Cone> cones;
  std::vector<int> matrix_orders;
  long nonzeros = 0;
  TraceBound trace_bound;
  std::string route;                     ///< The name of the bundle or method that runs first.
  std::vector<std::string> presolve;     ///< What presolve did, a short phrase for each step.
  std::vector<std::string> route_notes;  ///< What that route has chosen, such as its linear system.
  /// The estimated seconds of each route that may get a turn. A solve leaves it empty, as it may not need
  /// them.
  std::map<std::string, double> route_costs;
  int threads = 1;
};

/// One iteration, or the last of a batch. Objectives are in the file's terms; residuals are the engine's
/// estimates of the DIMACS errors, with "primal" meaning the problem as the file states it. What the method
/// does not have is empty, or kNone.
struct Progress {
  static constexpr double kNone = std::numeric_limits<double>::quiet_NaN();

  long iteration = 0;
  double seconds = 0;
  std::string_view route;
  Algorithm algorithm = Algorithm::Start;
  std::optional<bool> descent{};  ///< The outcome of BALA's test: false for a null step.
  double primal_objective = 0;
  double dual_objective = 0;
  double primal_residual = 0;
  double dual_residual = 0;
  double gap = 0;
  double rho = kNone;
  double trace_bound = kNone;
  std::optional<int> rank{};
  std::optional<long> inner_steps{};  ///< Hessian products, or the steps of a subproblem's solver.
  std::optional<int> bundle_size{};   ///< The vectors of BALA's spectral subproblem.

  // Of an interior-point step.
  double mu = kNone;         ///< The mean of the complementarity products.
  double step_size = kNone;  ///< The shorter of the primal and dual steps, where 1 is the full Newton step.

  // The terms of the descent test, in the engine's own units.
  double center_value = kNone;     ///< g(y)
  double candidate_value = kNone;  ///< g(z)
  double model_value = kNone;      ///< g_k(z)
  double value_error = kNone;      ///< How much the oracle may have missed of g.
  double step_length = kNone;      ///< |z - y|
  double infeasibility = kNone;    ///< |b - A w|

  // The average iterate's relative infeasibility and gap, under Settings::average.
  double average_residual = kNone;
  double average_gap = kNone;
};

/// What a route needs, beside a point, to go on where it left off.
struct Resume {
  RouteKind route = RouteKind::Auto;  ///< The route that produced the point, if bala did.
  double rho = 0;                     ///< Its last penalty, or 0.
  long age = 0;                       ///< How far it had come, by a count of its own, or 0.
};

/// A point to start from, with what an earlier solve learned. Either half of the solution may be wholly
/// empty; a half that is present has the problem's shape.
struct Start {
  Solution solution;
  Resume resume{};
};

struct Result {
  Status status = Status::Inaccurate;
  std::string message;    ///< Why the status is not Optimal, where there is more to say.
  bool in_doubt = false;  ///< Whether small errors would not pin down the answer, as the message explains.
  std::vector<std::string> warnings;  ///< Sentences on what else the user should know.
  Start state;                        ///< The returned solution or ray, fit to start another solve.
  Errors errors;                      ///< Meaningless for a ray.
  std::optional<double> ray_error;
  std::optional<Errors> start_errors;  ///< Of a start that had both halves.
  long iterations = 0;
  long descent_steps = 0;
  double seconds = 0;
  std::string route;  ///< The bundle or method that produced the solution.
  Algorithm algorithm = Algorithm::Start;
  std::vector<int> ranks;  ///< The numerical rank of each matrix variable, then of each LMI's multiplier.
  TraceBound trace_bound;
  std::optional<double> certified_bound;  ///< From g(y), in the file's terms, if the trace bound is implied.
  BoundSide bound_side = BoundSide::Lower;  ///< Meaningless without the bound.
};

/// How a solve reports to its caller. Each may be empty, and is called on the caller's thread.
struct Callbacks {
  std::function<void(const Plan&)> on_plan;
  std::function<void(const Progress&)> on_progress;
  std::function<void(const std::string&)> on_note;  ///< A change of route, a raised bound, and the like.
  std::function<bool()> interrupted;                ///< Polled often; true ends the solve as Interrupted.
  std::function<void(const Start&)> on_checkpoint;  ///< The best point so far, every `checkpoint_seconds`.
  double checkpoint_seconds = 60;
};

}  // namespace bala
