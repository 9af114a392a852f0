#include "lib/methods/interior_point/chordal/private_entries.hpp"

#include <algorithm>
#include <cmath>

#include "lib/linalg/counting_sort.hpp"

namespace bala {
namespace {

/// Solving for an entry of a block brings all of the equation into that block's dense term.
constexpr int kLongestEquationInBlock = 16;

}  // namespace

std::vector<PrivateEntry> find_private_entries(const StandardForm& form, const ScalarColumns& columns) {
  std::vector<PrivateEntry> chosen(form.rows());
  const auto offer = [&](int row, const PrivateEntry& entry) {
    const auto merit = [&](const PrivateEntry& each) {
      const bool is_slack = each.block == PrivateEntry::kScalar && each.i < form.linear;
      return std::pair(is_slack && each.coefficient != 0, std::abs(each.coefficient));
    };
    if (merit(entry) > merit(chosen[row])) chosen[row] = entry;
  };

  for (int k = 0; k < columns.count(); ++k) {
    const long at = columns.starts[k];
    if (!columns.is_free(k) && columns.starts[k + 1] == at + 1)
      offer(columns.rows[at], {PrivateEntry::kScalar, columns.scalars[k], 0, columns.values[at]});
  }
  std::vector<int> lengths(form.rows());
  for (const int row : columns.rows) ++lengths[row];
  for (const PsdBlock& block : form.blocks) {
    for (const auto matrix : constraint_spans(block))
      lengths[matrix.front().row] += static_cast<int>(matrix.size());
  }
  for (int k = 0; k < std::ssize(form.blocks); ++k) {
    std::vector<BlockEntry> entries = form.blocks[k].entries;
    std::erase_if(entries, [](const BlockEntry& entry) { return entry.row == kConstant; });
    counting_sort(entries, form.blocks[k].order, [](const BlockEntry& entry) { return entry.j; });
    counting_sort(entries, form.blocks[k].order, [](const BlockEntry& entry) { return entry.i; });
    for (long e = 0; e < std::ssize(entries); ++e) {
      const BlockEntry& own = entries[e];
      const auto shares = [&](long other) {
        return other >= 0 && other < std::ssize(entries) && entries[other].i == own.i &&
               entries[other].j == own.j;
      };
      if (lengths[own.row] <= kLongestEquationInBlock && !shares(e - 1) && !shares(e + 1))
        offer(own.row, {k, own.i, own.j, own.i == own.j ? own.value : 2 * own.value});
    }
  }
  return chosen;
}

}  // namespace bala
