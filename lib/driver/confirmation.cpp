#include "lib/driver/confirmation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "lib/presolve/restatement.hpp"
#include "lib/verify/evaluation.hpp"
#include "lib/verify/margin.hpp"
#include "lib/verify/verifier.hpp"

namespace bala {
namespace {

/// Confirming can take a few more solves, so it is kept to problems whose dense step takes this many
/// multiplications: a millisecond or two.
constexpr double kMostConfirmedWork = 3e7;

/// Two solves agree if their values are within this many tolerances.
constexpr double kAgreement = 100;

/// Most interiors show at the first tolerance. The second is about the least that doubles reliably reach.
constexpr double kRoughTolerance = 1e-2;
constexpr double kFineTolerance = 1e-10;

/// Nearly feasible points of an ill-posed problem can pass that too, but seldom this, which may need
/// double-double. A finer one defeats many sound problems, whose optimal sets are unbounded.
constexpr double kWidenedTolerance = 1e-13;

bool is_small(const Reformulation& solved) {
  const StandardForm& form = solved.presolver().form();
  const double rows = form.rows();
  double work = rows * (rows * rows + form.entries());
  for (const Space* space : {&solved.stated_problem().variables, &solved.stated_problem().constraints}) {
    work += rows * space->scalars();
    for (const int order : space->matrix_orders) work += (rows + 1) * std::pow(order, 3);
  }
  return work <= kMostConfirmedWork && !form.has_factors();
}

/// The identity of each cone that is not polyhedral, and zero elsewhere.
Point curved_identity(const Space& space) {
  Point e;
  for (const Cone& cone : space.cones) {
    for (const double entry : identity(cone))
      e.scalars.push_back(geometry(cone.kind).is_polyhedral() ? 0 : entry);
  }
  for (const int order : space.matrix_orders) {
    SymmetricMatrix& matrix = e.matrices.emplace_back(SymmetricMatrix::factor(order, order));
    for (int i = 0; i < order; ++i) matrix.row(i)[i] = 1;
  }
  return e;
}

/// Adds a last variable t, and takes t times the identity from each cone that is not polyhedral. The other
/// variables are what is left of the old ones. A last row says that `bound` + `sign` t is not negative.
Problem with_depth(Problem problem, double bound, double sign) {
  const Solution along{curved_identity(problem.variables), zero_point(problem.constraints)};
  const Side image = evaluate_solution(problem, along, Products::Precise, Reading::Direction).primal;
  const std::vector<double> taken = curved_identity(problem.constraints).scalars;
  const int t = problem.variables.scalars();
  const int rows = problem.constraints.scalars();
  for (int i = 0; i < rows; ++i) problem.linear.push_back({i, t, image.slack.scalars[i].high - taken[i]});
  for (int k = 0; k < std::ssize(image.slack.matrices); ++k) {
    const SparseSymmetric& matrix = image.slack.matrices[k];
    for (int i = 0; i < matrix.order; ++i) {
      const long diagonal = place_of(matrix, i, i);
      for (long at = matrix.starts[i]; at <= diagonal; ++at)
        problem.lmis.push_back({t, k, i, matrix.columns[at], matrix.values[at] - (at == diagonal ? 1 : 0)});
    }
  }
  problem.variables.cones.push_back({ConeKind::Free, 1});
  problem.cost.push_back(problem.sense == Sense::Minimize ? image.objective.high : -image.objective.high);
  problem.constraints.cones.push_back({ConeKind::Nonnegative, 1});
  problem.linear.push_back({rows, t, sign});
  problem.offset.push_back(bound);
  problem.sdpa_blocks.clear();
  problem.read_remainder = nullptr;
  return problem;
}

/// Maximises the depth, up to 1.
bool finds_interior(const Problem& problem, const Task& task) {
  Problem deepest = with_depth(problem, 1, -1);
  deepest.sense = Sense::Maximize;
  deepest.constant = 0;
  std::ranges::fill(deepest.cost, 0.0);
  deepest.cost.back() = 1;
  std::erase_if(deepest.weights, [](const MatrixEntry& entry) { return entry.scalar == kConstant; });
  return std::ranges::any_of(std::array{kRoughTolerance, kFineTolerance}, [&](double tolerance) {
    const Point variables = solve_auxiliary(task, deepest, tolerance, Role::Probe).state.solution.primal;
    return shows_interior(deepest, variables, variables.scalars.back());
  });
}

/// Widening the cones by d lowers the optimum by at most d times the trace of a feasible dual point. If the
/// dual half of `pair` is only nearly feasible, because its trace must grow as its errors shrink, the widened
/// problem either has a far lower optimum or does not converge.
bool survives_widening(const Problem& problem, const Solution& pair, double tolerance, const Task& task) {
  const Evaluation at = evaluate_solution(problem, pair, Products::Plain);
  double trace = 1;
  for (const double size : diagonal_sizes(Axes(problem.constraints), pair.dual, 0)) trace += size;
  for (const double size : diagonal_sizes(Axes(problem.variables), at.dual.slack, 0)) trace += size;
  const double value = at.dual.objective.high;
  const double allowed = kAgreement * tolerance * (1 + std::abs(value));
  const double widening = allowed / (2 * trace);
  if (widening < kAgreement * kWidenedTolerance) return false;  // The solve would not feel it.
  Problem widened = with_depth(problem, widening, 1);
  widened.constant = 0;
  const Result result = solve_auxiliary(task, widened, kWidenedTolerance, Role::Probe);
  const double found = (problem.sense == Sense::Minimize ? 1 : -1) * result.errors.primal_objective;
  return result.status == Status::Optimal && std::abs(found - value) <= allowed;
}

class Confirmation {
 public:
  Confirmation(const Reformulation& solved, Solution solution, double value, double tolerance,
               const Task& task, bool exactly)
      : solved_(solved),
        balanced_(solved.stated_problem(), balance_units(solved.stated_problem(), exactly)),
        solution_(std::move(solution)),
        value_(value),
        tolerance_(tolerance),
        task_(task) {
    balanced_.units.apply(solution_);
  }

  /// The balanced units are the same whatever units the model was written in. A point that fails in them is
  /// compared with their own solution.
  [[nodiscard]] std::optional<Objection> from_units(double tolerance) const {
    const double error =
        Verifier(balanced_.problem).measure(solution_, tolerance_, Effort::Quick).errors.worst();
    if (error <= kAgreement * tolerance_) return std::nullopt;
    Result second =
        solve_auxiliary(task_, balanced_.problem, std::max(tolerance, kDecimalTolerance), Role::Witness);
    if (second.ray_error) return Objection{kOnlyInTheseUnits};
    if (second.errors.worst() >= error ||
        agrees(second, second.errors.primal_objective / balanced_.units.objective))
      return std::nullopt;
    balanced_.units.undo(second.state.solution);
    return Objection{second.status == Status::Optimal ? "" : kOnlyInTheseUnits, std::move(second)};
  }

  /// With an interior on either side there is no duality gap, and the other side is feasible if nearly so.
  /// Failing that, the value must survive facial reduction, or a widening, on both.
  [[nodiscard]] std::optional<Objection> from_interiors() const {
    const Problem& primal = balanced_.problem;
    const Problem dual = dual_problem(primal);
    Point multipliers = solution_.dual;
    for (double& y : multipliers.scalars) y *= primal.sense == Sense::Minimize ? 1 : -1;
    const bool primal_inside = bounds_trace(Layout::Dual) || shows_interior(primal, solution_.primal, 0);
    const bool dual_inside = bounds_trace(Layout::Primal) || shows_interior(dual, multipliers, 0);

    int reductions = 0;
    for (const auto& [layout, inside] :
         {std::pair(Layout::Primal, primal_inside), {Layout::Dual, dual_inside}}) {
      if (inside) continue;
      const Reformulation reduced(
          solved_.stated_problem(),
          {.presolve = {.layout = layout, .face_error = tolerance_, .every_face = true}});
      if (reduced.presolver().face() == Face::Whole) continue;
      if (std::optional<Objection> objection = from_face(reduced.presolver())) return objection;
      ++reductions;
    }
    // The side of y is the cheaper to try.
    const bool x_is_dual = solved_.presolver().layout() == Layout::Dual;
    if (primal_inside || dual_inside || reductions == 2 || finds_interior(x_is_dual ? primal : dual, task_) ||
        finds_interior(x_is_dual ? dual : primal, task_))
      return std::nullopt;
    if (survives_widening(primal, solution_, tolerance_, task_) &&
        survives_widening(dual, {multipliers, solution_.primal}, tolerance_, task_))
      return std::nullopt;
    return Objection{
        "the errors are small, but neither the problem nor its dual has an interior, so there may be a "
        "duality gap or no feasible point at all; bound the variables, or restate the model on its face"};
  }

 private:
  static constexpr const char* kOnlyInTheseUnits =
      "the answer depends on the model's units, and in balanced ones it is another; bring the sizes of the "
      "variables nearer to 1";

  /// An implied trace bound comes from a direction that leads y into the interior.
  [[nodiscard]] bool bounds_trace(Layout layout) const {
    const Presolver& presolver = solved_.presolver();
    return presolver.layout() == layout && presolver.face() == Face::Whole &&
           !presolver.trace_multipliers().empty();
  }

  [[nodiscard]] bool agrees(const Result& other, double found) const {
    const double allowed =
        kAgreement * (other.status == Status::Optimal
                          ? tolerance_
                          : std::clamp(other.errors.worst(), tolerance_, kAgreement * tolerance_));
    return std::abs(found - value_) <= allowed * (1 + std::abs(value_ - solved_.stated_problem().constant));
  }

  /// On the face that `reduced` found, nothing is left for nearly feasible points of that side to exploit.
  [[nodiscard]] std::optional<Objection> from_face(const Presolver& reduced) const {
    if (reduced.face() == Face::Empty) return Objection{weak_infeasibility(reduced.layout())};
    const Units& units = reduced.form().units;
    Problem problem = dual_problem(reduced.form());
    for (double& cost : problem.cost) cost *= std::abs(units.objective_scale);
    const Result result = solve_auxiliary(task_, problem, tolerance_, Role::Witness);
    if (result.in_doubt) return Objection{result.message};
    if (result.ray_error)
      return Objection{
          "facial reduction leaves a problem with no solution, so this one seems to be weakly infeasible or "
          "unbounded; bound the variables, and see whether the bound is active"};
    const double found = units.objective(result.errors.primal_objective / std::abs(units.objective_scale));
    if (agrees(result, found)) return std::nullopt;
    return Objection{
        fmt::format("the errors are small, but only nearly feasible points reach this value, and facial "
                    "reduction gives {:.6g}; "
                    "remove the rows and columns that the constraints force to zero, or bound the variables",
                    found)};
  }

  const Reformulation& solved_;
  Equilibrated balanced_;
  Solution solution_;  ///< In balanced units.
  double value_;
  double tolerance_;
  const Task& task_;
};

}  // namespace

std::optional<Objection> find_objection(const Reformulation& solved, const Solution& solution,
                                        const Errors& errors, double tolerance, const Task& task) {
  if (!is_small(solved) || !std::isfinite(errors.worst())) return std::nullopt;
  // The question is whether the value is the right one, and not how many of its digits are.
  const auto balanced = [&](bool exactly) {
    return Confirmation(solved, solution, errors.primal_objective, std::max(tolerance, Settings().tolerance),
                        task, exactly);
  };
  if (std::optional<Objection> objection = balanced(is_extended(solution)).from_units(tolerance);
      objection || errors.worst() > tolerance)
    return objection;
  // A linear program attains its optimum, or has a ray. Rounding could give another problem an interior.
  const Problem& problem = solved.stated_problem();
  return is_polyhedral(problem.variables) && is_polyhedral(problem.constraints)
             ? std::nullopt
             : balanced(true).from_interiors();
}

std::string weak_infeasibility(Layout layout) {
  return fmt::format(
      "facial reduction proves the {} infeasible, but no ray shows it: it seems to be weakly infeasible",
      layout == Layout::Primal ? "problem" : "problem's dual");
}

}  // namespace bala
