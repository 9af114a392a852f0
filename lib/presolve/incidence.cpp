#include "lib/presolve/incidence.hpp"

#include <algorithm>
#include <numeric>

#include "lib/linalg/counting_sort.hpp"

namespace bala::presolve {

Incidence::Incidence(const StandardForm& form) : norms(cost_and_row_norms(form)), starts(form.rows() + 1) {
  norms.erase(norms.begin());
  const std::vector<bool> factored = rows_with_factors(form);
  const auto is_listed = [&](int index) { return index != kConstant && !factored[index]; };
  std::vector<int> scalar_columns(form.scalars(), kDropped);
  for_each_entry(form, [&](int index, const Position& at, double) {
    if (!is_listed(index)) return;
    ++starts[index + 1];
    if (at.block == kScalars) scalar_columns[at.i] = 0;
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  terms.resize(starts.back());
  std::vector<std::size_t> next = starts;
  const auto add_term = [&](int index, int column, double value) {
    terms[next[index]++] = {column, value / norms[index]};
  };
  const auto add_column = [&](const Position& at) {
    positions.push_back(at);
    return static_cast<int>(positions.size()) - 1;
  };

  for (int k = 0; k < std::ssize(scalar_columns); ++k) {
    if (scalar_columns[k] != kDropped) scalar_columns[k] = add_column({kScalars, k, k});
  }
  for (const ScalarEntry& entry : form.scalar_entries) {
    if (is_listed(entry.row)) add_term(entry.row, scalar_columns[entry.column], entry.value);
  }

  for (int k = 0; k < std::ssize(form.blocks); ++k) {
    const PsdBlock& block = form.blocks[k];
    std::vector<const BlockEntry*> by_i;
    by_i.reserve(block.entries.size());
    for (const BlockEntry& entry : block.entries) {
      if (is_listed(entry.row)) by_i.push_back(&entry);
    }
    counting_sort(by_i, block.order, [](const BlockEntry* entry) { return entry->i; });
    std::vector<int> latest(block.order, kDropped);  // The last column made for each j.
    for (const BlockEntry* entry : by_i) {
      int& column = latest[entry->j];
      if (column == kDropped || positions[column].i != entry->i) column = add_column({k, entry->i, entry->j});
      add_term(entry->row, column, entry->value);
    }
  }
}

}  // namespace bala::presolve
