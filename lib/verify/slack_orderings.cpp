#include "lib/verify/slack_orderings.hpp"

#include <algorithm>

#include "lib/linalg/sparse/symmetric_pattern.hpp"
#include "lib/verify/indefiniteness.hpp"

namespace bala {
namespace {

constexpr std::size_t kMostEntriesOrderedAhead = 150'000;

/// A factor larger than this may never be formed, and its panels' rows are not worth holding meanwhile.
constexpr double kMostPreparedEntries = 2e7;

}  // namespace

bool SlackOrderings::are_worthwhile(const Problem& problem) {
  const auto has_large = [](const Space& space) {
    return std::ranges::any_of(space.matrix_orders, [](int order) { return order > kExactEigenvalueOrder; });
  };
  return problem.lmis.size() + problem.weights.size() <= kMostEntriesOrderedAhead &&
         (has_large(problem.constraints) || has_large(problem.variables));
}

SlackOrderings::SlackOrderings(const Problem& problem) {
  add(problem.constraints, problem.lmis);
  add(problem.variables, problem.weights);
}

void SlackOrderings::add(const Space& space, const std::vector<MatrixEntry>& entries) {
  std::vector<std::vector<std::pair<int, int>>> positions(space.matrix_orders.size());
  for (const MatrixEntry& entry : entries) {
    if (entry.i != entry.j) positions[entry.matrix].emplace_back(entry.i, entry.j);
  }
  for (std::size_t k = 0; k < positions.size(); ++k) {
    if (space.matrix_orders[k] <= kExactEigenvalueOrder || positions[k].empty()) continue;
    SparseSymmetric pattern = symmetric_pattern(space.matrix_orders[k], true, [&](const auto& visit) {
      for (const auto& [i, j] : positions[k]) visit(i, j);
    });
    SparseCholesky cholesky(pattern);
    if (cholesky.factor_entries() <= kMostPreparedEntries) cholesky.prepare(pattern);
    ordered_.push_back({std::move(pattern), std::move(cholesky)});
  }
}

SparseCholesky SlackOrderings::take(const SparseSymmetric& matrix) {
  const auto found = std::ranges::find_if(ordered_, [&](const Ordered& ordered) {
    return ordered.pattern.starts == matrix.starts && ordered.pattern.columns == matrix.columns;
  });
  if (found == ordered_.end()) return SparseCholesky(matrix);
  SparseCholesky cholesky = std::move(found->cholesky);
  ordered_.erase(found);
  return cholesky;
}

}  // namespace bala
