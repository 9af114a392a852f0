#include "lib/methods/mixing/row_problem.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "lib/coefficients/identity_blocks.hpp"
#include "lib/linalg/counting_sort.hpp"
#include "lib/linalg/sparse/colouring.hpp"
#include "lib/linalg/sparse/symmetric_pattern.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/presolve/draft.hpp"

namespace bala {
namespace {

/// The constraint of each stacked index, or nothing unless every constraint is a row of a RowProblem.
std::optional<std::vector<int>> find_owners(const StandardForm& form) {
  long order = form.linear;
  for (const PsdBlock& block : form.blocks) order += block.order;
  if (!form.cones.empty() || form.rows() > order) return std::nullopt;
  std::vector<int> owners(order, kConstant);
  std::vector<int> sizes(form.rows());
  const bool fits = all_stacked_entries(form, [&](int row, int i, int j, double value) {
    if (row == kConstant) return true;
    // Scalars come first, so only after a lone scalar is there room for another entry.
    const bool is_crowded = sizes[row] > 1;
    sizes[row] += i < form.linear ? 1 : 2;
    return i == j && !is_crowded && value * form.b[row] > 0 && std::exchange(owners[i], row) == kConstant;
  });
  if (!fits || std::ranges::count(owners, kConstant) + std::ranges::count(sizes, 0) > 0) return std::nullopt;
  return owners;
}

/// Calls `visit(i, j, value)` on the cost's entries off the diagonal.
template <class Visit>
void for_each_coupling(const StandardForm& form, const Visit& visit) {
  all_stacked_entries(form, [&](int /*row*/, int i, int j, double value) {
    if (i != j) visit(i, j, value);
    return true;
  });
}

/// A row for each constraint, the last first.
std::vector<RowProblem::Row> read_rows(const StandardForm& form, const std::vector<int>& owners) {
  std::vector<RowProblem::Entry> entries;
  entries.reserve(owners.size());
  for (int k = 0; k < form.linear; ++k) entries.push_back({RowProblem::Entry::kScalar, k});
  for (int k = 0; k < std::ssize(form.blocks); ++k) {
    for (int i = 0; i < form.blocks[k].order; ++i) entries.push_back({k, i});
  }
  all_stacked_entries(form, [&](int row, int i, int j, double value) {
    if (i == j) (row == kConstant ? entries[i].cost : entries[i].weight) = value;
    return true;
  });
  std::vector<RowProblem::Row> rows(form.rows());
  for (std::size_t i = 0; i < entries.size(); ++i) {
    RowProblem::Row& row = rows[owners[i]];
    row = {owners[i], std::sqrt(form.b[owners[i]] / entries[i].weight), entries[i], row.own};
  }
  std::ranges::reverse(rows);
  return rows;
}

/// Sorts the rows by colour. `pattern` is that of the rows in their constraints' order.
void order_by_colour(const SparseSymmetric& pattern, RowProblem& problem) {
  const std::vector<int> colour_of =
      greedy_colours(pattern, [&](int k) { return problem.rows[k].constraint; });
  // Within a colour, rows of equal degree go together, which makes the loop over neighbours predictable.
  std::vector<std::array<int, 3>> keys;
  keys.reserve(problem.rows.size());
  for (const RowProblem::Row& row : problem.rows) {
    const auto degree = static_cast<int>(pattern.starts[row.constraint + 1] - pattern.starts[row.constraint]);
    keys.push_back({colour_of[row.constraint], degree, static_cast<int>(keys.size())});
  }
  for (const int digit : {1, 0})
    counting_sort(keys, pattern.order + 1, [digit](const std::array<int, 3>& key) { return key[digit]; });
  const std::vector<RowProblem::Row> unsorted = problem.rows;
  for (std::size_t i = 0; i < keys.size(); ++i) problem.rows[i] = unsorted[keys[i][2]];
  problem.colour_starts.assign(std::ranges::max(colour_of) + 2, 0);
  for (const RowProblem::Row& row : problem.rows) ++problem.colour_starts[colour_of[row.constraint] + 1];
  std::partial_sum(problem.colour_starts.begin(), problem.colour_starts.end(), problem.colour_starts.begin());
}

void gather_coupling(const StandardForm& form, const std::vector<int>& owners, RowProblem& problem) {
  std::vector<int> places(problem.rows.size());
  for (int i = 0; i < std::ssize(places); ++i) places[problem.rows[i].constraint] = i;
  const auto place = [&](int stacked) { return places[owners[stacked]]; };
  SparseSymmetric& coupling = problem.coupling;
  coupling = symmetric_pattern(form.rows(), true, [&](const auto& visit) {
    for_each_coupling(form, [&](int i, int j, double /*value*/) { visit(place(i), place(j)); });
  });
  double largest = 0;
  for_each_coupling(form, [&](int i, int j, double value) {
    value *= problem.rows[place(i)].radius * problem.rows[place(j)].radius;
    coupling.values[place_of(coupling, place(i), place(j))] =
        coupling.values[place_of(coupling, place(j), place(i))] = value;
    largest = std::max(largest, std::abs(value));
  });
  problem.scale = largest > 0 ? largest : 1;
  for (double& value : coupling.values) value /= problem.scale;
  for (const RowProblem::Row& row : problem.rows) {
    const double price = row.own.cost * row.radius * row.radius - row.slack.cost * row.slack_at(0);
    problem.stiffness.push_back(row.has_slack() ? price / problem.scale : -HUGE_VAL);
  }
}

/// The form's only factor, if it is a balance.
std::optional<RowProblem::Balance> find_balance(const StandardForm& form) {
  std::vector<RowProblem::Balance> found;
  for (int k = 0; k < std::ssize(form.blocks); ++k) {
    for (const BlockFactor& term : form.blocks[k].factors) found.push_back({k, term, {}});
  }
  const BlockFactor& term = found.front().term;
  const auto is_elsewhere = [&](int row, int /*i*/, int /*j*/, double /*value*/) { return row != term.row; };
  const bool fits = found.size() == 1 && term.factor->columns == 1 && term.row != kConstant &&
                    form.b[term.row] == 0 && all_stacked_entries(form, is_elsewhere);
  return fits ? std::optional(found.front()) : std::nullopt;
}

std::optional<RowProblem> balanced_problem(StandardForm form) {
  std::optional<RowProblem::Balance> balance = find_balance(form);
  if (!balance) return std::nullopt;
  std::vector<bool> dropped(form.rows());
  dropped[balance->term.row] = true;
  presolve::renumber_rows(form, presolve::close_gaps(dropped));
  std::optional<RowProblem> problem = RowProblem::from(form);
  if (!problem || std::ranges::any_of(problem->rows, &RowProblem::Row::has_slack)) return std::nullopt;
  for (RowProblem::Row& row : problem->rows) {
    if (row.constraint >= balance->term.row) ++row.constraint;
    const bool is_in = row.own.block == balance->block;
    balance->vector.push_back(is_in ? row.radius * balance->term.factor->values[row.own.index] : 0);
  }
  balance->length = norm(balance->vector);
  if (!std::isnormal(balance->length * balance->term.weight)) return std::nullopt;
  for (double& entry : balance->vector) entry /= balance->length;
  problem->balance = std::move(*balance);
  return problem;
}

}  // namespace

std::optional<RowProblem> RowProblem::from(const StandardForm& form) {
  if (form.has_factors()) return balanced_problem(form);
  const std::optional<std::vector<int>> owners = find_owners(form);
  if (!owners) return std::nullopt;
  RowProblem problem;
  problem.rows = read_rows(form, *owners);
  const auto each_pair = [&](const auto& visit) {
    for_each_coupling(form, [&](int i, int j, double /*value*/) { visit((*owners)[i], (*owners)[j]); });
  };
  order_by_colour(bare_pattern(form.rows(), true, each_pair), problem);
  gather_coupling(form, *owners, problem);
  return problem;
}

}  // namespace bala
