#include "lib/coefficients/exact_problem.hpp"

#include <algorithm>
#include <map>
#include <tuple>
#include <utility>

#include "lib/coefficients/rank_one.hpp"
#include "lib/cones/cone.hpp"
#include "lib/linalg/dense/extended_matrix.hpp"

namespace bala {
namespace {

/// Which scalars of a space are free, and have no constant.
std::vector<bool> idle_scalars(const Space& space, const std::vector<double>& constants) {
  std::vector<bool> idle;
  for (const Cone& cone : space.cones) {
    for (int k = 0; k < cone.size; ++k) idle.push_back(!constrains(cone) && constants[idle.size()] == 0);
  }
  return idle;
}

/// Moves the exposing coefficients of the idle scalars out of `entries`.
std::vector<FactorEntry> take_exposing(const std::vector<bool>& idle, const std::vector<int>& orders,
                                       std::vector<MatrixEntry>& entries) {
  std::map<int, std::vector<BlockEntry>> by_scalar;  // With the matrix's number for a row.
  for (const auto& [scalar, matrix, i, j, value] : entries) {
    if (scalar != kConstant && idle[scalar]) by_scalar[scalar].push_back({matrix, i, j, value});
  }
  std::vector<FactorEntry> factors;
  for (auto& [scalar, own] : by_scalar) {
    std::ranges::sort(own, {}, [](const BlockEntry& e) { return std::tie(e.row, e.i, e.j); });
    const int matrix = own.front().row;
    const std::optional<RankOne> found = find_rank_one(own, 2);
    if (!found || !found->exact || own.back().row != matrix || orders[matrix] > kLargestExtendedOrder ||
        std::ranges::count(factors, matrix, &FactorEntry::matrix) > 0)
      continue;
    factors.push_back({scalar, matrix, found->weight, SymmetricMatrix::factor(orders[matrix], 1)});
    for (std::size_t k = 0; k < found->indices.size(); ++k)
      factors.back().factor.values[found->indices[k]] = found->values[k];
    std::erase_if(entries, [taken = scalar](const MatrixEntry& e) { return e.scalar == taken; });
  }
  return factors;
}

}  // namespace

Problem with_decimals(const Problem& problem) {
  Problem exact = problem;
  Problem lost = problem.read_remainder ? std::exchange(exact.read_remainder, {})() : Problem();
  lost.cost.resize(problem.cost.size());
  lost.offset.resize(problem.offset.size());
  exact.lows = Problem::Lows{lost.constant, std::move(lost.cost), std::move(lost.offset)};
  exact.linear.insert(exact.linear.end(), lost.linear.begin(), lost.linear.end());
  exact.weights.insert(exact.weights.end(), lost.weights.begin(), lost.weights.end());
  exact.lmis.insert(exact.lmis.end(), lost.lmis.begin(), lost.lmis.end());
  return exact;
}

Problem exact_problem(const Problem& problem) {
  Problem exact = with_decimals(problem);
  std::vector<bool> variables = idle_scalars(exact.variables, exact.cost);
  std::vector<bool> rows = idle_scalars(dual_space(exact.constraints), exact.offset);
  for (const ScalarEntry& entry : exact.linear) rows[entry.row] = variables[entry.column] = false;
  exact.weight_factors = take_exposing(rows, exact.variables.matrix_orders, exact.weights);
  exact.lmi_factors = take_exposing(variables, exact.constraints.matrix_orders, exact.lmis);
  return exact;
}

}  // namespace bala
