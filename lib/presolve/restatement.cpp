#include "lib/presolve/restatement.hpp"

#include "lib/cones/cone.hpp"

namespace bala {

Problem dual_problem(const Problem& problem) {
  const double sign = problem.sense == Sense::Minimize ? 1 : -1;
  Problem dual;
  dual.variables = dual_space(problem.constraints);
  dual.constraints = dual_space(problem.variables);
  dual.cost = problem.offset;
  for (const double cost : problem.cost) dual.offset.push_back(sign * cost);
  for (const auto& [row, column, value] : problem.linear) dual.linear.push_back({column, row, -value});
  dual.weights = problem.lmis;
  for (MatrixEntry& entry : dual.weights) entry.value *= entry.scalar == kConstant ? 1 : -1;
  dual.lmis = problem.weights;
  for (MatrixEntry& entry : dual.lmis) entry.value *= entry.scalar == kConstant ? sign : -1;
  return dual;
}

Problem dual_problem(const StandardForm& form) {
  Problem dual;
  dual.sense = Sense::Maximize;
  dual.variables.cones = {{ConeKind::Free, form.rows()}};
  dual.constraints = form.space();
  dual.cost = form.b;
  dual.offset.resize(form.scalars());
  for (const auto& [row, column, value] : form.scalar_entries) {
    if (row == kConstant) dual.offset[column] = value;
    if (row != kConstant) dual.linear.push_back({column, row, -value});
  }
  for (int k = 0; k < std::ssize(form.blocks); ++k) {
    for (const auto& [row, i, j, value] : form.blocks[k].entries)
      dual.lmis.push_back({row, k, i, j, row == kConstant ? value : -value});
  }
  return dual;
}

}  // namespace bala
