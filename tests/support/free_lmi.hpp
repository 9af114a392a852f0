#pragma once

#include <vector>

#include "lib/model/problem.hpp"

namespace bala::test {

/// Minimise cost'x over free variables, subject to one LMI.
inline Problem free_lmi(const std::vector<double>& cost, int order, const std::vector<MatrixEntry>& entries) {
  Problem problem;
  problem.variables.cones = {{ConeKind::Free, static_cast<int>(cost.size())}};
  problem.constraints.matrix_orders = {order};
  problem.cost = cost;
  problem.lmis = entries;
  return problem;
}

}  // namespace bala::test
