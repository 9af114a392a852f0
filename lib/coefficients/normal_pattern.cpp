#include "lib/coefficients/normal_pattern.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace bala {
namespace {

/// The columns of a form's scalars as they stand, each with its cost first.
class FormColumns {
 public:
  FormColumns(int scalars, const std::vector<ScalarEntry>& entries)
      : starts_(scalars + 2), entries_(entries.size()) {
    for (const ScalarEntry& entry : entries) ++starts_[entry.column + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (const ScalarEntry& entry : entries) entries_[starts_[entry.column + 1]++] = entry;
  }

  [[nodiscard]] std::span<const ScalarEntry> operator[](int column) const {
    return {entries_.data() + starts_[column], entries_.data() + starts_[column + 1]};
  }

  [[nodiscard]] bool is_opposite_to_next(int column) const {
    const auto opposite = [](const ScalarEntry& a, const ScalarEntry& b) {
      return a.row == b.row && a.value == -b.value;
    };
    return std::ranges::equal((*this)[column], (*this)[column + 1], opposite);
  }

 private:
  std::vector<long> starts_;
  std::vector<ScalarEntry> entries_;
};

}  // namespace

std::vector<std::span<const BlockEntry>> constraint_spans(const PsdBlock& block) {
  std::vector<std::span<const BlockEntry>> matrices;
  for (std::size_t begin = 0, end = 0; begin < block.entries.size(); begin = end) {
    while (end < block.entries.size() && block.entries[end].row == block.entries[begin].row) ++end;
    if (block.entries[begin].row != kConstant) matrices.emplace_back(&block.entries[begin], end - begin);
  }
  return matrices;
}

std::vector<std::span<const BlockEntry>> constraint_spans_by_length(const PsdBlock& block) {
  auto matrices = constraint_spans(block);
  const auto longer = [](auto a, auto b) { return a.size() > b.size(); };
  if (!std::ranges::is_sorted(matrices, longer)) std::ranges::stable_sort(matrices, longer);
  return matrices;
}

ScalarColumns::ScalarColumns(const StandardForm& form) {
  const FormColumns source(form.scalars(), form.scalar_entries);
  std::vector<int> pairs;
  for (int k = 0; k < form.linear; ++k) {
    // An interior-point method needs a cone, so the last pair stays as it is if there is no other.
    const bool is_last_cone =
        k + 2 == form.linear && scalars.empty() && form.cones.empty() && form.blocks.empty();
    if (k + 1 < form.linear && !is_last_cone && source.is_opposite_to_next(k)) {
      pairs.push_back(k++);
    } else {
      scalars.push_back(k);
    }
  }
  nonnegative = static_cast<int>(scalars.size());
  free = static_cast<int>(pairs.size());
  scalars.insert(scalars.end(), pairs.begin(), pairs.end());
  for (int k = form.linear, end = form.scalars(); k < end; ++k) scalars.push_back(k);

  costs.resize(scalars.size());
  starts.reserve(scalars.size() + 1);
  rows.reserve(form.scalar_entries.size());
  values.reserve(form.scalar_entries.size());
  for (int column = 0; column < count(); ++column) {
    for (const ScalarEntry& entry : source[scalars[column]]) {
      if (entry.row == kConstant) {
        costs[column] = entry.value;
      } else {
        rows.push_back(entry.row);
        values.push_back(entry.value);
      }
    }
    starts.push_back(std::ssize(rows));
  }
  if (form.scalar_lows.empty()) return;
  const FormColumns low_parts(form.scalars(), form.scalar_lows);
  for (int column = 0; column < count(); ++column) {
    for (const ScalarEntry& entry : low_parts[scalars[column]])
      lows.push_back({entry.row, column, entry.value});
  }
}

NormalPattern::NormalPattern(const StandardForm& form) : columns(form), slots(columns.rows.size()) {
  terms.order = form.rows();
  terms.rows.reserve(columns.rows.size());
  const auto append_rows = [&](int first, int end) {
    terms.rows.insert(terms.rows.end(), columns.rows.begin() + columns.starts[first],
                      columns.rows.begin() + columns.starts[end]);
  };
  const auto add_each_column = [&](int first, int end) {
    for (int column = first; column < end; ++column) {
      append_rows(column, column + 1);
      terms.close_term(1);
    }
  };
  int end = columns.nonnegative + columns.free;
  add_each_column(0, end);
  std::vector<int> slot_of(form.cones.empty() ? 0 : form.rows());
  for (const Cone& cone : form.cones) {
    const int size = cone.size;
    const int first = std::exchange(end, end + size);
    if (size > kLargestSmallCone) add_each_column(first, end);
    append_rows(first, end);
    const auto own = terms.rows.begin() + terms.starts.back();
    std::sort(own, terms.rows.end());
    terms.rows.erase(std::unique(own, terms.rows.end()), terms.rows.end());
    cone_terms.push_back(terms.terms());
    terms.close_term(size > kLargestSmallCone ? 2 : size);
    int slot = 0;
    for (const int row : terms.rows_of(cone_terms.back())) slot_of[row] = slot++;
    for (long k = columns.starts[first]; k < columns.starts[end]; ++k) slots[k] = slot_of[columns.rows[k]];
  }
  first_block_term = terms.terms();
  for (const PsdBlock& block : form.blocks) {
    for (const auto matrix : constraint_spans_by_length(block)) terms.rows.push_back(matrix.front().row);
    terms.close_term(0);
  }
}

double gram_products(const StandardForm& form) {
  const double entries = form.entries();
  // Where X is far larger than the data, positions share counters, and seldom meet in one.
  std::vector<int> lengths(static_cast<std::size_t>(std::min(form.dimension(), 4 * entries)) + 1);
  for (const ScalarEntry& entry : form.scalar_entries)
    lengths[entry.column % lengths.size()] += entry.row == kConstant ? 0 : 1;
  std::size_t first = form.scalars();
  for (const PsdBlock& block : form.blocks) {
    for (const auto& [row, i, j, value] : block.entries)
      lengths[(first + i * (i + 1L) / 2 + j) % lengths.size()] += row == kConstant ? 0 : 1;
    first += block.order * (block.order + 1L) / 2;
  }
  double products = 0;
  for (const double length : lengths) products += std::min(length * (length - 1), 2 * entries);
  return products;
}

}  // namespace bala
