#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "lib/linalg/counting_sort.hpp"
#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

/// Column `second` is -ratio times column `first`, so only x_first - ratio x_second matters.
struct OppositePair {
  int first;
  int second;
  double ratio;
};

/// The columns of the nonnegative scalars, each compared after division by its first entry.
class LinearColumns {
 public:
  explicit LinearColumns(const StandardForm& form) : starts_(form.linear + 1) {
    for (const ScalarEntry& entry : form.scalar_entries) {
      if (entry.column >= form.linear) continue;
      entries_.push_back(entry);
      ++starts_[entry.column + 1];
    }
    counting_sort(entries_, form.linear, [](const ScalarEntry& entry) { return entry.column; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  }

  [[nodiscard]] std::size_t size(int column) const { return starts_[column + 1] - starts_[column]; }
  [[nodiscard]] double lead(int column) const { return entries_[starts_[column]].value; }

  [[nodiscard]] std::uint64_t hash(int column) const {
    constexpr std::uint64_t kOddMixer = 0x9E3779B97F4A7C15;
    std::uint64_t hash = 0;
    for (std::size_t k = 0; k < size(column); ++k) {
      const auto [row, value] = shape(column, k);
      hash = (std::rotl(hash, 29) ^ static_cast<std::uint64_t>(row + 2L)) * kOddMixer;
      hash = (std::rotl(hash, 29) ^ std::bit_cast<std::uint64_t>(value)) * kOddMixer;
    }
    return hash;
  }

  [[nodiscard]] bool parallel(int a, int b) const {
    if (size(a) != size(b)) return false;
    for (std::size_t k = 0; k < size(a); ++k) {
      if (shape(a, k) != shape(b, k) || !std::isnormal(shape(a, k).second)) return false;
    }
    return true;
  }

 private:
  [[nodiscard]] std::pair<int, double> shape(int column, std::size_t k) const {
    const ScalarEntry& entry = entries_[starts_[column] + k];
    return {entry.row, entry.value / lead(column)};
  }

  std::vector<std::size_t> starts_;
  std::vector<ScalarEntry> entries_;
};

std::vector<OppositePair> find_opposite_pairs(const StandardForm& form) {
  const LinearColumns columns(form);
  std::vector<std::pair<std::uint64_t, int>> rising;
  std::vector<std::pair<std::uint64_t, int>> falling;
  for (int column = 0; column < form.linear; ++column) {
    if (columns.size(column) == 0) continue;
    (columns.lead(column) > 0 ? rising : falling).emplace_back(columns.hash(column), column);
  }
  if (rising.empty() || falling.empty()) return {};
  std::sort(rising.begin(), rising.end());
  std::sort(falling.begin(), falling.end());

  std::vector<OppositePair> pairs;
  auto other = falling.begin();
  for (const auto& [hash, column] : rising) {
    while (other != falling.end() && other->first < hash) ++other;
    if (other == falling.end() || other->first != hash) continue;
    const int second = (other++)->second;
    const double ratio = -columns.lead(second) / columns.lead(column);
    if (form.is_exact && ratio != std::exp2(std::logb(ratio))) continue;  // The undo would round.
    if (std::isnormal(ratio) && columns.parallel(column, second)) pairs.push_back({column, second, ratio});
  }
  return pairs;
}

class PairStep final : public Step {
 public:
  PairStep(std::vector<OppositePair> pairs, std::vector<int> indices)
      : pairs_(std::move(pairs)), indices_(std::move(indices)) {}

  void undo(MappedPoint& point, Mapping /*mapping*/) const override {
    point.scalars = to_old_indices(point.scalars, indices_);
    for (const auto& [first, second, ratio] : pairs_) {
      if (point.scalars[first] < 0) point.scalars[second] = -std::exchange(point.scalars[first], 0) / ratio;
    }
  }

  void forward(MappedPoint& point) const override {
    for (const auto& [first, second, ratio] : pairs_) point.scalars[first] -= ratio * point.scalars[second];
    point.scalars = to_new_indices(point.scalars, indices_);
  }

 private:
  std::vector<OppositePair> pairs_;
  std::vector<int> indices_;
};

/// The reverse of a PairStep.
class DifferenceStep final : public Step {
 public:
  explicit DifferenceStep(std::vector<OppositePair> pairs, std::vector<int> indices)
      : merging_(std::move(pairs), std::move(indices)) {}

  void undo(MappedPoint& point, Mapping /*mapping*/) const override { merging_.forward(point); }
  void forward(MappedPoint& point) const override { merging_.undo(point, Mapping::Point); }

 private:
  PairStep merging_;
};

}  // namespace

void split_free_scalars(Draft& draft) {
  if (draft.free == 0) return;
  StandardForm& form = draft.form;
  const int conic = form.scalars();
  const int added = 2 * draft.free;
  std::vector<OppositePair> pairs;
  std::vector<int> old_indices(conic + added, kDropped);
  std::vector<int> new_indices(conic + draft.free);
  for (int k = 0; k < conic + draft.free; ++k) {
    new_indices[k] = k < form.linear ? k : (k < conic ? k + added : form.linear + 2 * (k - conic));
    old_indices[new_indices[k]] = k;
    if (k >= conic) pairs.push_back({new_indices[k], new_indices[k] + 1, 1});
  }
  const auto is_free = [&](const ScalarEntry& entry) { return entry.column >= conic; };
  std::vector<ScalarEntry> entries;
  entries.reserve(form.scalar_entries.size() + std::ranges::count_if(form.scalar_entries, is_free));
  for (const ScalarEntry& entry : form.scalar_entries) {
    entries.push_back({entry.row, new_indices[entry.column], entry.value});
    if (is_free(entry)) entries.push_back({entry.row, new_indices[entry.column] + 1, -entry.value});
  }
  form.scalar_entries = std::move(entries);
  form.linear += added;
  draft.notes.push_back("kept " + counted(std::exchange(draft.free, 0), "free variable"));
  sort_entries(draft);
  draft.steps.push_back(std::make_unique<DifferenceStep>(std::move(pairs), std::move(old_indices)));
}

void merge_opposite_columns(Draft& draft) {
  std::vector<OppositePair> pairs = find_opposite_pairs(draft.form);
  if (pairs.empty()) return;
  const int count = static_cast<int>(pairs.size());
  std::vector<bool> paired(draft.scalars());
  for (const OppositePair& pair : pairs) paired[pair.first] = paired[pair.second] = true;
  std::vector<int> indices = close_gaps(paired);
  int next = draft.scalars() - 2 * count;
  for (const OppositePair& pair : pairs) indices[pair.first] = next++;

  renumber_scalars(draft.form, indices);
  draft.form.linear -= 2 * count;
  draft.free += count;
  sort_entries(draft);
  draft.steps.push_back(std::make_unique<PairStep>(std::move(pairs), std::move(indices)));
  draft.notes.push_back("merged " + counted(count, "pair") + " of opposite inequalities");
}

}  // namespace bala::presolve
