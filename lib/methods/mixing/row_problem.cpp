#include "lib/methods/mixing/row_problem.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "lib/linalg/counting_sort.hpp"

namespace bala {
namespace {

/// With more side constraints and side rows than this share of all rows, the relaxation says too little.
constexpr double kMostSideShare = 0.1;

/// Whether the rows in groups make up most of the problem, and the cost ties them to no others.
bool has_few_side_parts(const StackedData& data) {
  const FactorOperator& map = data.map;
  const SparseSymmetric& cost = map.cost.sparse;
  if (!map.faces.empty() || std::ranges::count(map.terms, kConstant, &RankOneTerm::row) > 0) return false;
  int side_parts = data.other_constraints;
  for (int i = 0; i < data.order; ++i) {
    if (data.group_of[i] >= 0) continue;
    ++side_parts;
    for (long k = cost.starts[i]; k < cost.starts[i + 1]; ++k) {
      if (cost.values[k] != 0 && data.group_of[cost.columns[k]] >= 0) return false;
    }
  }
  return side_parts <= kMostSideShare * data.order;
}

/// Gives each row the first colour that none of its neighbours has, and sorts the rows by colour.
void order_by_colour(const SparseSymmetric& pattern, RowProblem& problem) {
  std::vector<int> colour_of(pattern.order, -1);
  std::vector<int> taken_by;
  for (const RowProblem::Row& row : problem.rows) {
    for (long k = pattern.starts[row.source]; k < pattern.starts[row.source + 1]; ++k) {
      if (const int colour = colour_of[pattern.columns[k]]; colour >= 0 && pattern.values[k] != 0)
        taken_by[colour] = row.source;
    }
    const auto free =
        std::find_if(taken_by.begin(), taken_by.end(), [&](int by) { return by != row.source; });
    colour_of[row.source] = static_cast<int>(free - taken_by.begin());
    if (free == taken_by.end()) taken_by.push_back(-1);
  }
  // Within a colour, rows of equal degree go together, which makes the loop over neighbours predictable.
  std::vector<std::array<int, 3>> keys;
  keys.reserve(problem.rows.size());
  for (const RowProblem::Row& row : problem.rows) {
    const auto degree = static_cast<int>(pattern.starts[row.source + 1] - pattern.starts[row.source]);
    keys.push_back({colour_of[row.source], degree, static_cast<int>(keys.size())});
  }
  for (const int digit : {1, 0})
    counting_sort(keys, pattern.order + 1, [digit](const std::array<int, 3>& key) { return key[digit]; });
  const std::vector<RowProblem::Row> unsorted = problem.rows;
  for (std::size_t i = 0; i < keys.size(); ++i) problem.rows[i] = unsorted[keys[i][2]];
  problem.colour_starts.assign(taken_by.size() + 1, 0);
  for (const RowProblem::Row& row : problem.rows) ++problem.colour_starts[colour_of[row.source] + 1];
  std::partial_sum(problem.colour_starts.begin(), problem.colour_starts.end(), problem.colour_starts.begin());
}

void gather_coupling(const StackedData& data, RowProblem& problem) {
  const SparseSymmetric& cost = data.map.cost.sparse;
  SparseSymmetric& coupling = problem.coupling;
  coupling.order = static_cast<int>(problem.rows.size());
  const auto is_kept = [&](int source, long k) { return cost.values[k] != 0 || cost.columns[k] == source; };
  std::vector<int> place(data.order);
  for (int i = 0; i < coupling.order; ++i) {
    const int source = problem.rows[i].source;
    place[source] = i;
    long end = coupling.starts.back();
    for (long k = cost.starts[source]; k < cost.starts[source + 1]; ++k) end += is_kept(source, k) ? 1 : 0;
    coupling.starts.push_back(end);
  }
  coupling.columns.resize(coupling.starts.back());
  coupling.values.resize(coupling.starts.back());

  std::vector<long> ends = coupling.starts;
  double largest = 0;
  for (int i = 0; i < coupling.order; ++i) {  // Each row is written as a column, which keeps the rows sorted.
    const RowProblem::Row& row = problem.rows[i];
    for (long k = cost.starts[row.source]; k < cost.starts[row.source + 1]; ++k) {
      if (!is_kept(row.source, k)) continue;
      const int j = place[cost.columns[k]];
      const double value = j == i ? 0 : cost.values[k] * (row.radius * problem.rows[j].radius);
      coupling.columns[ends[j]] = i;
      coupling.values[ends[j]++] = value;
      largest = std::max(largest, std::abs(value));
    }
    if (row.slack < 0) {
      problem.stiffness.push_back(-HUGE_VAL);
    } else {
      const double exchange = data.group_weight[row.source] / data.group_weight[row.slack];
      problem.stiffness.push_back(
          (data.cost_diagonal[row.source] - exchange * data.cost_diagonal[row.slack]) * row.radius *
          row.radius);
    }
  }
  problem.scale = largest > 0 ? largest : 1;
  for (double& value : coupling.values) value /= problem.scale;
  for (double& value : problem.stiffness) value /= problem.scale;
}

}  // namespace

std::optional<RowProblem> RowProblem::from(const StackedData& data) {
  if (!has_few_side_parts(data)) return std::nullopt;
  RowProblem problem;
  std::vector<int> row_of(data.rows(), -1);
  for (int i = data.order - 1; i >= 0; --i) {  // Backwards, so that a block's row comes before its slack.
    const int group = data.group_of[i];
    if (group < 0) continue;
    if (row_of[group] < 0) {
      row_of[group] = static_cast<int>(problem.rows.size());
      problem.rows.push_back({i, -1, std::sqrt(data.form.b[group] / data.group_weight[i])});
    } else if (data.is_scalar(i) && problem.rows[row_of[group]].slack < 0) {
      problem.rows[row_of[group]].slack = i;
    } else {
      return std::nullopt;
    }
  }
  problem.is_relaxation = !data.only_groups() || std::ranges::count(data.group_of, -1) > 0;
  order_by_colour(data.map.cost.sparse, problem);
  gather_coupling(data, problem);
  return problem;
}

}  // namespace bala
