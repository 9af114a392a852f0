#include "lib/presolve/draft.hpp"

#include <algorithm>
#include <cmath>

#include "lib/linalg/counting_sort.hpp"
#include "lib/linalg/extended.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/platform/stop.hpp"

namespace bala::presolve {
namespace {

/// Proof that the file's own problem is infeasible says more than proof that its dual is.
void keep_better_ray(Draft& draft, Status status, MappedPoint point) {
  if (draft.ray && (draft.ray->status == status || status == Status::DualInfeasible)) return;
  draft.ray = Draft::Ray{status, draft.steps.size(), std::move(point)};
}

/// Calls visit(run) for each run of two or more entries with one key.
template <class Entry, class Key, class Visit>
void for_each_run(std::span<Entry> entries, Key key, Visit visit) {
  for (std::size_t first = 0, end = 0; first < entries.size(); first = end) {
    while (end < entries.size() && key(entries[end]) == key(entries[first])) ++end;
    if (end - first > 1) visit(entries.subspan(first, end - first));
  }
}

bool share_position(const ScalarEntry& a, const ScalarEntry& b) {
  return a.row == b.row && a.column == b.column;
}

bool share_position(const BlockEntry& a, const BlockEntry& b) {
  return a.row == b.row && a.i == b.i && a.j == b.j;
}

template <class Entry>
void sum_repeats(std::vector<Entry>& entries, bool exact) {
  std::size_t kept = 0;
  for (std::size_t next = 0; next < entries.size();) {
    Entry entry = entries[next++];
    Extended sum = entry.value;
    while (next < entries.size() && share_position(entries[next], entry)) sum += entries[next++].value;
    for (const double part : {sum.high, exact ? sum.low : 0}) {
      entry.value = part;
      if (part != 0) entries[kept++] = entry;
    }
  }
  entries.resize(kept);
}

template <class Entry>
void move_seconds(std::vector<Entry>& entries, std::vector<Entry>& seconds) {
  for (const Entry& entry : std::exchange(entries, {}))
    (!entries.empty() && share_position(entries.back(), entry) ? seconds : entries).push_back(entry);
}

template <class Entry>
void move_to_new_rows(std::vector<Entry>& entries, const std::vector<int>& indices) {
  std::erase_if(entries, [&](const Entry& e) { return e.row != kConstant && indices[e.row] == kDropped; });
  for (Entry& entry : entries) {
    if (entry.row != kConstant) entry.row = indices[entry.row];
  }
}

}  // namespace

MappedPoint Draft::zero_point() const {
  MappedPoint point{std::vector<double>(scalars()), {}, std::vector<double>(form.rows())};
  for (const PsdBlock& block : form.blocks)
    point.matrices.emplace_back(SymmetricMatrix::factor(block.order, 0));
  return point;
}

void Draft::offer_x_ray(MappedPoint point) {
  keep_better_ray(*this, form.units.dual_layout ? Status::PrimalInfeasible : Status::DualInfeasible,
                  std::move(point));
}

void Draft::offer_y_ray(std::vector<double> y) {
  MappedPoint point = zero_point();
  point.y = std::move(y);
  keep_better_ray(*this, form.units.dual_layout ? Status::DualInfeasible : Status::PrimalInfeasible,
                  std::move(point));
}

void sort_entries(Draft& draft) {
  throw_if_stopped();  // Every step that does much work ends here.
  // The leading key goes first: files are mostly in order already, and then most passes find nothing to do.
  StandardForm& form = draft.form;
  const auto by_row = [](const auto& e) { return e.row + 1; };
  const int scalars = draft.scalars();
  std::vector<ScalarEntry> scalar_scratch;
  counting_sort(std::span(form.scalar_entries), form.rows() + 1, by_row, scalar_scratch);
  for_each_run(std::span(form.scalar_entries), by_row, [&](std::span<ScalarEntry> row) {
    counting_sort(
        row, scalars, [](const ScalarEntry& e) { return e.column; }, scalar_scratch);
  });
  sum_repeats(form.scalar_entries, form.is_exact);

  const auto by_i = [](const BlockEntry& e) { return e.i; };
  const auto by_j = [](const BlockEntry& e) { return e.j; };
  std::vector<BlockEntry> scratch;
  for (PsdBlock& block : form.blocks) {
    counting_sort(std::span(block.entries), form.rows() + 1, by_row, scratch);
    for_each_run(std::span(block.entries), by_row, [&](std::span<BlockEntry> matrix) {
      counting_sort(matrix, block.order, by_i, scratch);
      for_each_run(matrix, by_i,
                   [&](std::span<BlockEntry> line) { counting_sort(line, block.order, by_j, scratch); });
    });
    sum_repeats(block.entries, form.is_exact);
  }
}

void set_lows_apart(StandardForm& form) {
  move_seconds(form.scalar_entries, form.scalar_lows);
  for (PsdBlock& block : form.blocks) move_seconds(block.entries, block.lows);
}

std::vector<int> close_gaps(const std::vector<bool>& dropped) {
  std::vector<int> indices(dropped.size());
  int next = 0;
  for (std::size_t k = 0; k < dropped.size(); ++k) indices[k] = dropped[k] ? kDropped : next++;
  return indices;
}

std::vector<double> to_new_indices(const std::vector<double>& values, const std::vector<int>& indices) {
  std::vector<double> moved(indices.size() - std::count(indices.begin(), indices.end(), kDropped));
  for (std::size_t k = 0; k < indices.size(); ++k) {
    if (indices[k] != kDropped) moved[indices[k]] = values[k];
  }
  return moved;
}

std::vector<double> to_old_indices(const std::vector<double>& values, const std::vector<int>& indices) {
  std::vector<double> moved(indices.size());
  for (std::size_t k = 0; k < indices.size(); ++k) {
    if (indices[k] != kDropped) moved[k] = values[indices[k]];
  }
  return moved;
}

SymmetricMatrix principal_submatrix(const SymmetricMatrix& whole, const std::vector<int>& indices) {
  const auto order = static_cast<int>(indices.size());
  SymmetricMatrix part =
      whole.factored ? SymmetricMatrix::factor(order, whole.columns) : SymmetricMatrix::full(order);
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j < part.columns; ++j)
      part.row(i)[j] = whole.row(indices[i])[whole.factored ? j : indices[j]];
  }
  return part;
}

void renumber_scalars(StandardForm& form, const std::vector<int>& indices) {
  for (ScalarEntry& entry : form.scalar_entries) entry.column = indices[entry.column];
  std::erase_if(form.scalar_entries, [](const ScalarEntry& entry) { return entry.column == kDropped; });
}

void renumber_rows(StandardForm& form, const std::vector<int>& indices) {
  form.b = to_new_indices(form.b, indices);
  if (form.is_exact) form.b_lows = to_new_indices(form.b_lows, indices);
  form.units.residual_weights = to_new_indices(form.units.residual_weights, indices);
  move_to_new_rows(form.scalar_entries, indices);
  for (PsdBlock& block : form.blocks) {
    move_to_new_rows(block.entries, indices);
    move_to_new_rows(block.factors, indices);
  }
}

std::vector<bool> rows_with_factors(const StandardForm& form) {
  std::vector<bool> marked(form.rows());
  for (const PsdBlock& block : form.blocks) {
    for (const BlockFactor& term : block.factors) {
      if (term.row != kConstant) marked[term.row] = true;
    }
  }
  return marked;
}

std::vector<double> cost_and_row_norms(const StandardForm& form) {
  std::vector<double> largest(form.rows() + 1);
  for_each_entry(form, [&](int row, const Position&, double value) {
    largest[row + 1] = std::max(largest[row + 1], std::abs(value));
  });
  std::vector<double> norms(largest.size());
  for_each_entry(form, [&](int row, const Position& position, double value) {
    const double share = value / largest[row + 1];
    norms[row + 1] += position.multiplicity() * share * share;
  });
  for (std::size_t k = 0; k < norms.size(); ++k) norms[k] = largest[k] * std::sqrt(norms[k]);
  for (const PsdBlock& block : form.blocks) {
    for (const auto& [row, weight, factor] : block.factors)
      norms[row + 1] = std::hypot(norms[row + 1], weight * dot(factor->values, factor->values));
  }
  return norms;
}

std::string counted(long count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

}  // namespace bala::presolve
