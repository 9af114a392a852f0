#include "lib/model/problem.hpp"

#include <cmath>

namespace bala {

int Space::scalars() const {
  int total = 0;
  for (const Cone& cone : cones) total += cone.size;
  return total;
}

int packed_order(long size) {
  if (size < 0) return -1;
  const long order = std::lround((std::sqrt(8.0 * static_cast<double>(size) + 1) - 1) / 2);
  return order * (order + 1) / 2 == size ? static_cast<int>(order) : -1;
}

int Space::scalars(ConeKind kind) const {
  int count = 0;
  for (const Cone& cone : cones) count += cone.kind == kind ? cone.size : 0;
  return count;
}

}  // namespace bala
