#include "lib/model/problem.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace bala {

int Space::scalars() const {
  int total = 0;
  for (const Cone& cone : cones) total += cone.size;
  return total;
}

std::vector<double> to_unit_sum(std::vector<double> weights) {
  const auto sum = [&] { return std::accumulate(weights.begin(), weights.end(), 0.0); };
  if (std::abs(sum() - 1) <= static_cast<double>(weights.size()) * std::numeric_limits<double>::epsilon())
    return weights;
  // The largest goes first, so that the sum cannot overflow.
  const double largest = std::ranges::max(weights);
  for (double& weight : weights) weight /= largest;
  const double total = sum();
  for (double& weight : weights) weight = std::max(weight / total, std::numeric_limits<double>::min());
  return weights;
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
