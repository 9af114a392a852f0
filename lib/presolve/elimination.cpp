#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>

#include "lib/platform/stop.hpp"
#include "lib/presolve/sparse_row.hpp"
#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

using Key = SparseRow::Key;

/// A pivot is at least this share of the best in its column, each measured against its own row's largest
/// entry. The usual compromise between sparsity and growth.
constexpr double kPivotThreshold = 0.1;

/// A row or a column this long can be added to others without making more entries than it had.
constexpr std::size_t kShortLine = 2;

constexpr double kOperationsBetweenPolls = 1e5;

/// Numbers the positions of a draft: free scalars first, then the other scalars, then the blocks.
class PositionKeys {
 public:
  explicit PositionKeys(const Draft& draft) : free_(draft.free), conic_(draft.form.scalars()) {
    Key next = draft.scalars();
    for (const PsdBlock& block : draft.form.blocks) {
      firsts_.push_back(next);
      orders_.push_back(block.order);
      next += Key{block.order} * block.order;
    }
  }

  [[nodiscard]] Key key(const Position& at) const {
    if (at.block != kScalars) return firsts_[at.block] + at.i * orders_[at.block] + at.j;
    return at.i < conic_ ? at.i + free_ : at.i - conic_;
  }

  [[nodiscard]] Position position(Key key) const {
    if (key < free_ + conic_) {
      const auto column = static_cast<int>(key < free_ ? key + conic_ : key - free_);
      return {kScalars, column, column};
    }
    const auto block = std::upper_bound(firsts_.begin(), firsts_.end(), key) - firsts_.begin() - 1;
    const Key offset = key - firsts_[block];
    return {static_cast<int>(block), static_cast<int>(offset / orders_[block]),
            static_cast<int>(offset % orders_[block])};
  }

 private:
  Key free_;
  Key conic_;
  std::vector<Key> firsts_;
  std::vector<Key> orders_;
};

/// One free scalar, and the row that was solved for it.
struct Substitution {
  int row = 0;
  int column = 0;
  double pivot = 0;
  double right_side = 0;
  std::vector<std::pair<Position, double>> terms;   ///< The rest of the row.
  std::vector<std::pair<int, double>> multipliers;  ///< How much of it was taken from each row, and from C.
};

class EliminationStep final : public Step {
 public:
  EliminationStep(std::vector<Substitution> substitutions, std::vector<int> rows, std::vector<int> scalars)
      : substitutions_(std::move(substitutions)), rows_(std::move(rows)), scalars_(std::move(scalars)) {}

  void undo(MappedPoint& point, Mapping mapping) const override {
    point.scalars = to_old_indices(point.scalars, scalars_);
    point.y = to_old_indices(point.y, rows_);
    const double constants = mapping == Mapping::Point ? 1 : 0;
    for (auto step = substitutions_.rbegin(); step != substitutions_.rend(); ++step) {
      double rest = constants * step->right_side;
      for (const auto& [at, value] : step->terms) rest -= at.multiplicity() * value * point.at(at);
      point.scalars[step->column] = rest / step->pivot;
      for (const auto& [row, multiplier] : step->multipliers) {
        point.y[step->row] += multiplier * (row == kConstant ? constants : -point.y[row]);
      }
    }
  }

  void forward(MappedPoint& point) const override {
    point.scalars = to_new_indices(point.scalars, scalars_);
    point.y = to_new_indices(point.y, rows_);
  }

 private:
  std::vector<Substitution> substitutions_;
  std::vector<int> rows_;
  std::vector<int> scalars_;
};

/// Sparse Gaussian elimination on the free columns. Markowitz's rule in its simple form picks the column
/// with the fewest entries, and in it the shortest row with a safe pivot.
class Eliminator {
 public:
  /// Takes the rows that hold a free scalar, and C, out of the draft.
  explicit Eliminator(Draft& draft)
      : draft_(draft), keys_(draft), rows_(draft.form.rows() + 1), columns_(draft.free), counts_(draft.free) {
    StandardForm& form = draft.form;
    const int conic = form.scalars();
    for (const ScalarEntry& entry : form.scalar_entries) {
      if (entry.column < conic) continue;
      row(entry.row).append(entry.column - conic, entry.value);
      if (entry.row != kConstant) note_entry(entry.row, entry.column - conic);
    }
    for_each_entry(form, [&](int index, const Position& at, double& value) {
      if (index != kConstant && row(index).size() == 0) return;
      if (keys_.key(at) >= draft.free) row(index).append(keys_.key(at), value);
      value = 0;
    });
    for (const double value : form.b) right_sides_.push_back({0, value, std::abs(value)});
    for (int column = 0; column < draft.free; ++column) queue_.emplace(counts_[column], column);
  }

  /// Each column has one turn. Returns false if the budget runs out.
  bool run(bool short_only, double budget, std::vector<Substitution>& substitutions) {
    for (double polled = 0; !queue_.empty() && operations_ <= budget;) {
      if (operations_ > polled + kOperationsBetweenPolls) {
        polled = operations_;
        throw_if_stopped();
      }
      const auto [count, column] = queue_.top();
      queue_.pop();
      if (count != counts_[column]) continue;
      counts_[column] = kDropped;
      const Column entries = take_column(column);
      if (entries.empty()) continue;
      const auto [pivot_row, pivot] = choose_pivot(entries);
      if (!short_only || std::min(entries.size(), row(pivot_row).size()) <= kShortLine)
        substitutions.push_back(substitute(column, entries, pivot_row, pivot));
    }
    return queue_.empty();
  }

  /// Puts what is left of the rows back, unsorted.
  void write_back() {
    StandardForm& form = draft_.form;
    for (int index = kConstant; index < form.rows(); ++index) {
      for (const auto& term : row(index).tidy()) add_entry(form, index, keys_.position(term.key), term.value);
      row(index) = {};
      if (index != kConstant) form.b[index] = right_sides_[index].value;
    }
  }

 private:
  using Column = std::vector<std::pair<int, double>>;

  SparseRow& row(int index) { return rows_[index + 1]; }

  void note_entry(int index, Key column) {
    if (counts_[column] == kDropped) return;
    columns_[column].push_back(index);
    ++counts_[column];
  }

  /// The lists keep rows whose entry has since gone, and may name a row twice.
  Column take_column(int column) {
    std::vector<int> listed = std::exchange(columns_[column], {});
    std::sort(listed.begin(), listed.end());
    listed.erase(std::unique(listed.begin(), listed.end()), listed.end());
    Column entries;
    for (const int index : listed) {
      if (const double value = row(index).at(column); value != 0) entries.emplace_back(index, value);
    }
    return entries;
  }

  std::pair<int, double> choose_pivot(const Column& entries) {
    const auto strength = [&](const auto& entry) {
      return std::abs(entry.second) / row(entry.first).largest();
    };
    double best = 0;
    for (const auto& entry : entries) best = std::max(best, strength(entry));
    // Free terms count twice: they fill in now, and again when their own turn comes.
    return std::ranges::min(entries, {}, [&](const auto& entry) {
      const SparseRow& candidate = row(entry.first);
      return std::tuple(strength(entry) < kPivotThreshold * best,
                        candidate.size() + candidate.count_below(draft_.free), -strength(entry));
    });
  }

  Substitution substitute(int column, const Column& entries, int pivot_row, double pivot) {
    SparseRow solved = std::exchange(row(pivot_row), {});
    const auto terms = solved.tidy();
    Substitution step{pivot_row, keys_.position(column).i, pivot, right_sides_[pivot_row].value, {}, {}};

    for (const auto& [index, value] : entries) {
      if (index != pivot_row) step.multipliers.emplace_back(index, value / pivot);
    }
    if (const double cost = row(kConstant).at(column); cost != 0)
      step.multipliers.emplace_back(kConstant, cost / pivot);
    for (const auto& [index, multiplier] : step.multipliers) {
      filled_.clear();
      row(index).eliminate(column, multiplier, terms, draft_.free, filled_);
      operations_ += static_cast<double>(terms.size());
      if (index == kConstant) {
        Units& units = draft_.form.units;
        units.objective_offset = units.objective(multiplier * step.right_side);
        continue;
      }
      right_sides_[index].add(-multiplier * step.right_side);
      for (const Key key : filled_) {
        if (key < draft_.free) note_entry(index, key);
      }
    }

    step.terms.reserve(terms.size() - 1);
    for (const auto& term : terms) {
      if (term.key == column) continue;
      step.terms.emplace_back(keys_.position(term.key), term.value);
      if (term.key < draft_.free && counts_[term.key] != kDropped)
        queue_.emplace(--counts_[term.key], static_cast<int>(term.key));
    }
    return step;
  }

  Draft& draft_;
  PositionKeys keys_;
  std::vector<SparseRow> rows_;  ///< C, then the rows. Empty for those that stay in the draft.
  std::vector<SparseRow::Term> right_sides_;
  std::vector<std::vector<int>> columns_;
  std::vector<int> counts_;  ///< Of each free column's entries, roughly; kDropped once it has had its turn.
  std::priority_queue<std::pair<int, int>, std::vector<std::pair<int, int>>, std::greater<>> queue_;
  std::vector<Key> filled_;
  double operations_ = 0;
};

/// Whether a free scalar is in a short row or is a short column, without which no substitution is short.
bool has_short_line(const Draft& draft) {
  std::vector<std::size_t> row_sizes(draft.form.rows());
  for_each_entry(draft.form, [&](int row, const Position&, double) {
    if (row != kConstant) ++row_sizes[row];
  });
  const int conic = draft.form.scalars();
  std::vector<std::size_t> column_sizes(draft.free);
  for (const ScalarEntry& entry : draft.form.scalar_entries) {
    if (entry.row == kConstant || entry.column < conic) continue;
    if (row_sizes[entry.row] <= kShortLine) return true;
    ++column_sizes[entry.column - conic];
  }
  return std::ranges::any_of(column_sizes, [](std::size_t size) { return size > 0 && size <= kShortLine; });
}

bool eliminate_scalars(Draft& draft, bool short_only, double budget) {
  Eliminator eliminator(draft);
  std::vector<Substitution> substitutions;
  if (!eliminator.run(short_only, budget, substitutions)) return false;
  eliminator.write_back();

  std::vector<bool> solved_rows(draft.form.rows());
  std::vector<bool> solved_scalars(draft.scalars());
  for (const Substitution& step : substitutions) solved_rows[step.row] = solved_scalars[step.column] = true;
  std::vector<int> rows = close_gaps(solved_rows);
  std::vector<int> scalars = close_gaps(solved_scalars);
  renumber_rows(draft.form, rows);
  renumber_scalars(draft.form, scalars);
  const int count = static_cast<int>(substitutions.size());
  draft.free -= count;
  sort_entries(draft);
  if (count == 0) return true;
  draft.steps.push_back(
      std::make_unique<EliminationStep>(std::move(substitutions), std::move(rows), std::move(scalars)));
  draft.notes.push_back("eliminated " + counted(count, "free variable"));
  return true;
}

}  // namespace

void eliminate_short_free_scalars(Draft& draft) {
  if (has_short_line(draft)) eliminate_scalars(draft, true, HUGE_VAL);
}

bool eliminate_free_scalars(Draft& draft, double budget) {
  return eliminate_scalars(draft, false, budget);
}

}  // namespace bala::presolve
