#pragma once

#include <vector>

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

// Each function adds to a problem to minimise something that leaves its answer as it was, and extends a
// solution to match.
namespace bala::test {

/// -size <= x_column <= size
inline void add_idle_bound(Problem& problem, Solution& solution, int column, double size) {
  for (const double sign : {1.0, -1.0}) {
    problem.linear.push_back({problem.constraints.scalars(), column, sign});
    problem.constraints.cones.push_back({ConeKind::Nonnegative, 1});
    problem.offset.push_back(size);
    solution.dual.scalars.push_back(0);
  }
  problem.sdpa_blocks.clear();
}

/// A new variable with a cost of 1, which a new row fixes at `size`.
inline void add_unrelated_row(Problem& problem, Solution& solution, double size) {
  problem.linear.push_back({problem.constraints.scalars(), problem.variables.scalars(), 1});
  problem.variables.cones.push_back({ConeKind::Free, 1});
  problem.constraints.cones.push_back({ConeKind::Zero, 1});
  problem.cost.push_back(1);
  problem.offset.push_back(-size);
  solution.primal.scalars.push_back(size);
  solution.dual.scalars.push_back(1);
  problem.sdpa_blocks.clear();
}

/// A nonnegative slack in a row, at the price `size`.
inline void add_penalty(Problem& problem, Solution& solution, int row, double size) {
  problem.linear.push_back({row, problem.variables.scalars(), 1});
  problem.variables.cones.push_back({ConeKind::Nonnegative, 1});
  problem.cost.push_back(size);
  solution.primal.scalars.push_back(0);
  problem.sdpa_blocks.clear();
}

}  // namespace bala::test
