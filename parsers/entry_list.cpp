#include "parsers/entry_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <utility>

namespace bala {
namespace {

/// An entry's position as two words, each of which orders a pair of indices.
using EntryPosition = std::pair<std::uint64_t, std::uint64_t>;

std::uint64_t join_indices(int major, int minor) {
  return static_cast<std::uint64_t>(major - kConstant) << 32 | static_cast<std::uint64_t>(minor - kConstant);
}

/// The position under each of the two orders in which writers commonly list entries.
std::array<EntryPosition, 2> entry_positions(const ScalarEntry& entry) {
  return {{{join_indices(entry.column, 0), entry.row}, {join_indices(entry.row, 0), entry.column + 1}}};
}

std::array<EntryPosition, 2> entry_positions(const MatrixEntry& entry) {
  const std::uint64_t owner = join_indices(entry.scalar, entry.matrix);
  return {{{owner, join_indices(entry.j, entry.i)}, {owner, join_indices(entry.i, entry.j)}}};
}

template <typename Entry>
bool strictly_ascending(std::span<const Entry> entries, std::size_t order) {
  return std::ranges::adjacent_find(entries.begin(), entries.end(), [order](const Entry& a, const Entry& b) {
           return entry_positions(a)[order] >= entry_positions(b)[order];
         }) == entries.end();
}

std::uint64_t hash_position(EntryPosition position) {
  constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
  std::uint64_t mixed = position.first * kGoldenRatio;
  mixed = (mixed ^ mixed >> 32 ^ position.second) * kGoldenRatio;
  return (mixed ^ mixed >> 32) * kGoldenRatio;
}

/// Calls `repeat(earlier, later)` with the indices of entries in [begin, end) that share a position.
template <typename Entry, typename Repeat>
void find_repeats_in(const std::vector<Entry>& entries, std::size_t begin, std::size_t end,
                     std::vector<std::size_t>& table, const Repeat& repeat) {
  const std::span<const Entry> group(entries.data() + begin, end - begin);
  if (strictly_ascending(group, 0) || strictly_ascending(group, 1)) return;
  constexpr std::size_t kVacant = SIZE_MAX;
  table.assign(std::bit_ceil(group.size() + group.size() / 2), kVacant);
  const int shift = 64 - std::countr_zero(table.size());
  for (std::size_t index = begin; index < end; ++index) {
    const EntryPosition position = entry_positions(entries[index])[0];
    std::size_t slot = hash_position(position) >> shift;
    while (table[slot] != kVacant && entry_positions(entries[table[slot]])[0] != position) {
      slot = (slot + 1) & (table.size() - 1);
    }
    if (table[slot] == kVacant) {
      table[slot] = index;
    } else {
      repeat(table[slot], index);
    }
  }
}

/// Most files list one matrix after another. Each is then searched alone, which keeps the table in cache.
template <typename Entry, typename Repeat>
void find_repeats(const std::vector<Entry>& entries, const Repeat& repeat) {
  const auto owner = [](const Entry& entry) { return entry_positions(entry)[0].first >> 32; };
  const bool grouped = std::ranges::is_sorted(entries, {}, owner);
  std::vector<std::size_t> table;
  for (std::size_t begin = 0, end = 0; begin < entries.size(); begin = end) {
    while (end < entries.size() && (!grouped || owner(entries[end]) == owner(entries[begin]))) ++end;
    find_repeats_in(entries, begin, end, table, repeat);
  }
}

}  // namespace

void warn_at(const ReadOptions& options, const LineScanner& scanner, long line, std::string_view text) {
  if (options.warn) options.warn(scanner.locate(line, text));
}

void refuse_or_relax(const ReadOptions& options, const LineScanner& scanner, long line,
                     std::string_view marks) {
  if (!options.relax) {
    scanner.fail_at(line, fmt::format("{} are not supported; --relax drops the marks and solves the "
                                      "continuous relaxation",
                                      marks));
  }
  warn_at(options, scanner, line, fmt::format("the marks of {} are dropped: this is the relaxation", marks));
}

template <typename Entry>
long EntryList<Entry>::line(std::size_t index) const {
  const Run& run = *std::prev(std::ranges::upper_bound(runs_, index, {}, &Run::first));
  return run.line + static_cast<long>(index - run.first);
}

template <typename Entry>
std::vector<Entry> EntryList<Entry>::finish(const LineScanner& scanner, const ReadOptions& options) {
  std::size_t repeats = 0;
  std::pair<long, long> first_lines;
  find_repeats(entries_, [&](std::size_t earlier, std::size_t later) {
    if (entries_[earlier].value != entries_[later].value && !scanner.source().gives_remainders) {
      scanner.fail_at(line(later),
                      fmt::format("conflicting duplicate: line {} and line {} give the same entry different "
                                  "values",
                                  line(earlier), line(later)));
    }
    if (repeats++ == 0) first_lines = {line(earlier), line(later)};
    entries_[later].value = 0;
  });
  if (repeats > 0) {
    warn_at(options, scanner, first_lines.second,
            fmt::format("duplicate of the entry on line {}, with the same value; it counts once{}",
                        first_lines.first, repeats > 1 ? fmt::format(" ({} such entries)", repeats) : ""));
  }
  std::erase_if(entries_, [](const Entry& entry) { return entry.value == 0; });
  if (entries_.size() < entries_.capacity() / 2) entries_.shrink_to_fit();
  return std::move(entries_);
}

template class EntryList<ScalarEntry>;
template class EntryList<MatrixEntry>;

}  // namespace bala
