#include "lib/linalg/sparse/ordering.hpp"

#include <amd.h>

#include <array>

#include "lib/platform/stop.hpp"

namespace bala {

std::vector<int> minimum_degree_order(const SparseSymmetric& pattern) {
  const int order = pattern.order;
  if (order == 0) return {};
  // AMD takes the pattern without its diagonal, and asks for a fifth more room and a place for each row.
  std::vector<int> neighbours(pattern.columns.size() + pattern.columns.size() / 5 + order);
  std::vector<int> starts(order);
  std::vector<int> lengths(order);
  int used = 0;
  for (int row = 0; row < order; ++row) {
    starts[row] = used;
    for (long k = pattern.starts[row]; k < pattern.starts[row + 1]; ++k) {
      if (pattern.columns[k] != row) neighbours[used++] = pattern.columns[k];
    }
    lengths[row] = used - starts[row];
  }
  std::vector<int> pivots(order);
  std::array<std::vector<int>, 6> work;
  work.fill(pivots);
  throw_if_stopped();
  amd_2(order, starts.data(), neighbours.data(), lengths.data(), static_cast<int>(neighbours.size()), used,
        work[0].data(), work[1].data(), pivots.data(), work[2].data(), work[3].data(), work[4].data(),
        work[5].data(), nullptr, nullptr);
  return pivots;
}

}  // namespace bala
