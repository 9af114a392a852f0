#include "lib/coefficients/rank_one.hpp"

#include <cmath>

#include "lib/model/problem.hpp"

namespace bala {

std::optional<RankOne> find_rank_one(std::span<const BlockEntry> matrix) {
  constexpr int kLeastSupport = 16;
  constexpr double kTolerance = 1e-14;
  if (matrix.size() < kLeastSupport * (kLeastSupport + 1) / 2) return std::nullopt;
  const int support = packed_order(std::ssize(matrix));
  if (support < kLeastSupport) return std::nullopt;

  // The last `support` entries of a full triangle are its last row.
  RankOne found{matrix.back().value, {}, {}};
  for (const BlockEntry& entry : matrix.last(support)) {
    found.indices.push_back(entry.j);
    found.values.push_back(entry.value / found.weight);
    found.exact = found.exact && std::abs(found.values.back()) == 1;
  }
  auto entry = matrix.begin();
  for (int i = 0; i < support; ++i) {
    for (int j = 0; j <= i; ++j, ++entry) {
      const double misfit = std::abs(found.weight * found.values[i] * found.values[j] - entry->value);
      const bool in_place = entry->i == found.indices[i] && entry->j == found.indices[j];
      if (!in_place || !(misfit <= kTolerance * std::abs(entry->value))) return std::nullopt;
      found.exact = found.exact && misfit == 0;
    }
  }
  return found;
}

}  // namespace bala
