#include <algorithm>
#include <utility>

#include "parsers/problem_writers.hpp"

namespace bala {
namespace {

/// Every entry, with `matrix` as the block's place in the file, sorted by matrix F_k and then by block.
std::vector<MatrixEntry> gather_sdpa_entries(const Problem& problem) {
  std::vector<int> lmi_blocks;
  std::vector<std::pair<int, int>> row_places;  // The block, and the place on its diagonal
  for (int block = 0; block < std::ssize(problem.sdpa_blocks); ++block) {
    if (problem.sdpa_blocks[block] > 0) lmi_blocks.push_back(block);
    for (int i = 0; i < -problem.sdpa_blocks[block]; ++i) row_places.emplace_back(block, i);
  }
  std::vector<MatrixEntry> entries;
  entries.reserve(problem.lmis.size() + problem.linear.size() + problem.offset.size());
  const auto add_row = [&](int variable, int row, double value) {
    const auto [block, i] = row_places[row];
    if (value != 0) entries.push_back({variable, block, i, i, value});
  };
  for (MatrixEntry entry : problem.lmis) {
    entry.matrix = lmi_blocks[entry.matrix];
    entries.push_back(entry);
  }
  for (int row = 0; row < std::ssize(problem.offset); ++row) add_row(kConstant, row, problem.offset[row]);
  for (const ScalarEntry& entry : problem.linear) add_row(entry.column, entry.row, entry.value);
  const auto owner = [](const MatrixEntry& entry) { return std::pair(entry.scalar, entry.matrix); };
  if (!std::ranges::is_sorted(entries, {}, owner)) std::ranges::stable_sort(entries, {}, owner);
  return entries;
}

/// CSDP needs each list of the header on one line.
template <typename Number>
void write_sdpa_list(const std::vector<Number>& numbers, OutputFile& file) {
  for (std::size_t k = 0; k < numbers.size(); ++k) file.print("{}{}", k > 0 ? " " : "", numbers[k]);
  file.write("\n");
}

}  // namespace

void write_sdpa(const Problem& problem, OutputFile& file) {
  file.print("{}\n{}\n", problem.cost.size(), problem.sdpa_blocks.size());
  write_sdpa_list(problem.sdpa_blocks, file);
  write_sdpa_list(problem.cost, file);
  for (const MatrixEntry& entry : gather_sdpa_entries(problem)) {
    const bool constant = entry.scalar == kConstant;
    file.print("{} {} {} {} {}\n", constant ? 0 : entry.scalar + 1, entry.matrix + 1, entry.j + 1,
               entry.i + 1, constant ? -entry.value : entry.value);
  }
}

}  // namespace bala
