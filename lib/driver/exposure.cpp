#include "lib/driver/exposure.hpp"

#include <algorithm>

#include "lib/linalg/vector.hpp"
#include "lib/presolve/draft.hpp"

namespace bala {
namespace {

/// With up to so many equations for each row of the blocks, asking costs a few hundred projections. They must
/// also be so few among the rows, or it is as hard as the problem itself.
constexpr int kEquationsPerOrder = 16;
constexpr int kRowsPerEquation = 4;

/// A depth within this many tolerances is none.
constexpr double kNoDepth = 10;

/// Maximises b'd over tr(-A*d) = 1 and -A*d >= 0, for the rows that have a new index. The optimum is minus
/// the depth of the deepest X, over |b|.
Problem exposing_problem(const StandardForm& form, const std::vector<int>& indices) {
  Problem problem;
  problem.sense = Sense::Maximize;
  problem.cost = presolve::to_new_indices(form.b, indices);
  if (const double length = norm(problem.cost); length > 0) {
    for (double& cost : problem.cost) cost /= length;
  }
  std::vector<double> traces(problem.cost.size());
  for (int k = 0; k < std::ssize(form.blocks); ++k) {
    problem.constraints.matrix_orders.push_back(form.blocks[k].order);
    for (const auto& [row, i, j, value] : form.blocks[k].entries) {
      if (row == kConstant || indices[row] == presolve::kDropped) continue;
      problem.lmis.push_back({indices[row], k, i, j, -value});
      if (i == j) traces[indices[row]] -= value;
    }
  }
  problem.variables.cones = {{ConeKind::Free, static_cast<int>(traces.size())}};
  problem.constraints.cones = {{ConeKind::Zero, 1}};
  problem.offset = {-1};
  for (int column = 0; column < std::ssize(traces); ++column) {
    if (traces[column] != 0) problem.linear.push_back({0, column, traces[column]});
  }
  return problem;
}

}  // namespace

std::vector<double> find_exposing_multipliers(const Task& task, const StandardForm& form) {
  std::vector<bool> has_scalars(form.rows());
  for (const ScalarEntry& entry : form.scalar_entries) {
    if (entry.row != kConstant) has_scalars[entry.row] = true;
  }
  long order = 0;
  for (const PsdBlock& block : form.blocks) order += block.order;
  const long equations = std::ranges::count(has_scalars, false);
  const bool is_quick =
      equations <= std::min<long>(kEquationsPerOrder * order, form.rows() / kRowsPerEquation);
  if (task.role == Role::Probe || equations == 0 || !is_quick) return {};

  const std::vector<int> indices = presolve::close_gaps(has_scalars);
  const Problem problem = exposing_problem(form, indices);
  Result result;
  // The multipliers will be taken a million times over, so only a first look can be rough.
  for (const double tolerance : {Settings().tolerance, kDecimalTolerance}) {
    result = solve_auxiliary(task, problem, tolerance, Role::Probe);
    if (result.status != Status::Optimal || std::abs(result.errors.primal_objective) > kNoDepth * tolerance)
      return {};
  }
  return presolve::to_old_indices(result.state.solution.primal.scalars, indices);
}

}  // namespace bala
