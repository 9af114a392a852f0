#pragma once

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

/// Zero scalars, and factors without columns.
inline Point zero_point(const Space& space) {
  Point point{std::vector<double>(space.scalars()), {}};
  for (const int order : space.matrix_orders) point.matrices.push_back(SymmetricMatrix::factor(order, 0));
  return point;
}

}  // namespace bala
