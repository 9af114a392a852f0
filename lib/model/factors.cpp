#include "lib/model/factors.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace bala {
namespace {

std::vector<int> nonzero_rows(const SymmetricMatrix& factor) {
  std::vector<int> rows;
  for (int i = 0; i < factor.order; ++i) {
    if (factor.entry(i, i) != 0) rows.push_back(i);
  }
  return rows;
}

void add_up_repeats(std::vector<MatrixEntry>& entries) {
  const auto place = [](const MatrixEntry& e) { return std::tie(e.scalar, e.matrix, e.i, e.j); };
  std::ranges::stable_sort(entries, {}, place);
  for (const MatrixEntry& entry : std::exchange(entries, {})) {
    if (!entries.empty() && place(entries.back()) == place(entry)) {
      entries.back().value += entry.value;
    } else {
      entries.push_back(entry);
    }
  }
  std::erase_if(entries, [](const MatrixEntry& entry) { return entry.value == 0; });
}

}  // namespace

void expand_factors(Problem& problem, double most_entries) {
  const auto product_entries = [](const std::vector<int>& rows) {
    return std::ssize(rows) * (std::ssize(rows) + 1) / 2;
  };
  double dense_entries = 0;
  for (const FactorEntry& term : problem.weight_factors) {
    const long entries = product_entries(nonzero_rows(term.factor));
    if (entries > term.factor.order) dense_entries += static_cast<double>(entries);
  }
  const std::size_t before = problem.weights.size();
  std::erase_if(problem.weight_factors, [&](const FactorEntry& term) {
    const std::vector<int> rows = nonzero_rows(term.factor);
    if (dense_entries > most_entries && product_entries(rows) > term.factor.order) return false;
    for (std::size_t a = 0; a < rows.size(); ++a) {
      for (std::size_t b = 0; b <= a; ++b)
        problem.weights.push_back(
            {term.scalar, term.matrix, rows[a], rows[b], term.weight * term.factor.entry(rows[a], rows[b])});
    }
    return true;
  });
  if (problem.weights.size() > before) add_up_repeats(problem.weights);
}

double largest_factored_cost(const Problem& problem) {
  double largest = 0;
  for (const auto& [scalar, matrix, weight, factor] : problem.weight_factors) {
    for (int i = 0; i < factor.order && scalar == kConstant; ++i)
      largest = std::max(largest, std::abs(weight) * factor.entry(i, i));
  }
  return largest;
}

}  // namespace bala
