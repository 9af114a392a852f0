#include "lib/coefficients/rank_one.hpp"

#include <cmath>

#include "lib/linalg/vector.hpp"
#include "lib/model/problem.hpp"

namespace bala {
namespace {

/// A term is held as a whole vector, which does not pay if it covers under this share of the rows.
constexpr double kLeastTermSupport = 0.02;

}  // namespace

std::optional<RankOne> find_rank_one(std::span<const BlockEntry> matrix, int least_support) {
  constexpr double kTolerance = 1e-14;
  if (std::ssize(matrix) < least_support * (least_support + 1) / 2) return std::nullopt;
  const int support = packed_order(std::ssize(matrix));
  if (support < least_support) return std::nullopt;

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

void SplitBlock::append(const PsdBlock& block, int offset) {
  const std::vector<BlockEntry>& entries = block.entries;
  for (std::size_t begin = 0, end = 0; begin < entries.size(); begin = end) {
    while (end < entries.size() && entries[end].row == entries[begin].row) ++end;
    const std::span<const BlockEntry> matrix(&entries[begin], end - begin);
    const std::optional<RankOne> found = find_rank_one(matrix);
    if (!found || static_cast<double>(found->indices.size()) < kLeastTermSupport * order) {
      for (const auto& [row, i, j, value] : matrix) sparse.push_back({row, offset + i, offset + j, value});
      continue;
    }
    const double length = norm(found->values);
    terms.push_back({matrix.front().row, found->weight * length * length});
    term_vectors.resize(terms.size() * order);
    for (std::size_t k = 0; k < found->indices.size(); ++k)
      term_vectors[(terms.size() - 1) * order + offset + found->indices[k]] = found->values[k] / length;
  }
  for (const auto& [row, weight, factor] : block.factors) {
    for (int k = 0; k < factor->columns; ++k) {
      const double length = cblas_dnrm2(block.order, &factor->values[k], factor->columns);
      if (length == 0) continue;
      terms.push_back({row, weight * length * length});
      term_vectors.resize(terms.size() * order);
      cblas_daxpy(block.order, 1 / length, &factor->values[k], factor->columns,
                  &term_vectors[(terms.size() - 1) * order + offset], 1);
    }
  }
}

}  // namespace bala
