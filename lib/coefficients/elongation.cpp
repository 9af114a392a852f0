#include "lib/coefficients/elongation.hpp"

#include <algorithm>
#include <vector>

#include "lib/linalg/sparse/symmetric_pattern.hpp"

namespace bala {
namespace {

/// A graph with this many edges for each vertex is not thin, however long.
constexpr long kThickDegree = 32;
/// Sweeps spread a change by about one level each, so they crawl once there are this many times more levels
/// than vertices in one.
constexpr long kLeastElongation = 20;

}  // namespace

bool is_long_and_thin(const PsdBlock& block) {
  const int order = block.order;
  if (std::ssize(block.entries) > kThickDegree * order) return false;
  const SparseSymmetric graph = bare_pattern(order, false, [&](const auto& visit) {
    for (const BlockEntry& entry : block.entries) visit(entry.i, entry.j);
  });

  std::vector<bool> seen(order);
  std::vector<int> queue{0};
  seen[0] = true;
  long levels = 0;
  long widest = 0;
  for (long head = 0; head < std::ssize(queue); ++levels) {
    const long end = std::ssize(queue);
    widest = std::max(widest, end - head);
    if (widest * widest > 4L * order) return false;  // Wider than a square grid.
    for (; head < end; ++head) {
      for (long k = graph.starts[queue[head]]; k < graph.starts[queue[head] + 1]; ++k) {
        if (!seen[graph.columns[k]]) queue.push_back(graph.columns[k]);
        seen[graph.columns[k]] = true;
      }
    }
  }
  return levels >= kLeastElongation * widest;
}

}  // namespace bala
