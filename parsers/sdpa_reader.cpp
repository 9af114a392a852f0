#include "parsers/sdpa_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "lib/platform/threads.hpp"
#include "parsers/entry_list.hpp"
#include "parsers/sdpa_header.hpp"

namespace bala {
namespace {

/// Whether a comment opens one of the sections that YALMIP, JuMP and SCIP-SDP add: "*INTEGER" or "*RANK1".
/// Prose such as "*INTEGER programs ..." is not one, and neither is a section that lists nothing.
bool opens_marks(LineScanner scanner, std::string_view keyword) {
  const auto words = [&scanner] {
    const std::string_view line = scanner.line();
    return line.substr(std::min(line.find_first_not_of("* \t"), line.size()));
  };
  const auto lists_index = [](std::string_view text) {
    return text.find_first_of("0123456789") != std::string_view::npos &&
           text.find_first_of("0123456789") == text.find_first_not_of("S* \t");
  };
  if (!words().starts_with(keyword)) return false;
  const std::string_view after = words().substr(keyword.size());
  if (lists_index(after)) return true;
  if (after.find_first_of("abcdefghijklmnopqrstuvwxyz") != std::string_view::npos) return false;
  while (scanner.next_line() && !scanner.has_field()) {
    if (!words().empty()) return lists_index(words());
  }
  return false;
}

void check_sdpa_marks(const TextSource& source, const ReadOptions& options) {
  for (const auto& [keyword, marks] : {std::pair{"INTEGER", "integer variables (*INTEGER)"},
                                       std::pair{"RANK1", "rank-one constraints (*RANK1)"}}) {
    if (source.text.find(keyword) == std::string::npos) continue;
    LineScanner scanner(source, kSdpaProblemSyntax);
    while (scanner.next_line()) {
      if (scanner.has_field() || !opens_marks(scanner, keyword)) continue;
      refuse_or_relax(options, scanner, scanner.line_number(), marks);
      break;
    }
  }
}

/// Moves the entries whose column is kConstant to `problem.offset`, and the rest to `problem.linear`.
void store_rows(std::vector<ScalarEntry> entries, Problem& problem) {
  problem.offset.assign(problem.constraints.scalars(), 0);
  for (const ScalarEntry& entry : entries) {
    if (entry.column == kConstant) problem.offset[entry.row] = entry.value;
  }
  std::erase_if(entries, [](const ScalarEntry& entry) { return entry.column == kConstant; });
  problem.linear = std::move(entries);
}

class SdpaReader {
 public:
  SdpaReader(const TextSource& source, const ReadOptions& options)
      : options_(options), scanner_(source, kSdpaProblemSyntax) {}

  Problem read() {
    lay_out(read_sdpa_header(scanner_, options_));
    if (is_dense()) {
      read_dense();
    } else {
      read_sparse();
    }
    problem_.lmis = matrices_.finish(scanner_, options_);
    store_rows(rows_.finish(scanner_, options_), problem_);
    check_sdpa_marks(scanner_.source(), options_);  // Last, since --relax mends no other fault.
    // With equalities or second-order cones it is a general conic program, whose solution has CBF's layout.
    const auto is_plain = [](const Cone& cone) { return cone.kind == ConeKind::Nonnegative; };
    if (!std::ranges::all_of(problem_.constraints.cones, is_plain)) problem_.sdpa_blocks.clear();
    return std::move(problem_);
  }

 private:
  /// Entry (i, j) of F_matrix, with the block and the indices counted from 0.
  struct Entry {
    int matrix, block, i, j;
    double value;
    long line;
  };

  [[nodiscard]] const std::vector<int>& blocks() const { return problem_.sdpa_blocks; }
  [[nodiscard]] int variables() const { return static_cast<int>(problem_.cost.size()); }

  void lay_out(SdpaHeader header) {
    problem_.sdpa_blocks = std::move(header.blocks);
    problem_.cost = std::move(header.cost);
    if (variables() > 0) problem_.variables.cones.push_back({ConeKind::Free, variables()});
    int rows = 0;
    for (const int size : blocks()) {
      if (size > 0) {
        places_.push_back(static_cast<int>(problem_.constraints.matrix_orders.size()));
        problem_.constraints.matrix_orders.push_back(size);
      } else {
        places_.push_back(rows);
        problem_.constraints.cones.push_back(
            {header.diagonal_cones[problem_.constraints.cones.size()], -size});
        rows -= size;
      }
    }
  }

  void add(const Entry& entry) {
    const auto& [matrix, block, i, j, value, line] = entry;
    const int variable = matrix == 0 ? kConstant : matrix - 1;
    const double coefficient = matrix == 0 ? -value : value;
    if (blocks()[block] > 0) {
      matrices_.add({variable, places_[block], std::max(i, j), std::min(i, j), coefficient}, line);
    } else {
      rows_.add({places_[block] + i, variable, coefficient}, line);
    }
  }

  /// Whether what follows the header has exactly as many numbers as a dense file needs.
  [[nodiscard]] bool has_dense_count() const {
    double needed = 0;
    for (const double size : blocks()) needed += (variables() + 1.0) * (size > 0 ? size * size : -size);
    if (needed > static_cast<double>(scanner_.remaining().size())) return false;
    double found = 0;
    for (LineScanner ahead = scanner_; found <= needed && ahead.next_data_line();) {
      found += static_cast<double>(ahead.count_fields());
    }
    return found == needed;
  }

  /// Whether a dense file would have five numbers on each line, like a sparse one.
  [[nodiscard]] bool has_rows_of_five() const {
    const auto is_five = [](int size) { return std::abs(size) == kSdpaEntryFields; };
    return std::ranges::all_of(blocks(), is_five) ||
           (problem_.constraints.matrix_orders.empty() && problem_.constraints.scalars() == kSdpaEntryFields);
  }

  /// Tells the layouts apart by the first lines. The file's name settles only what the content leaves open.
  [[nodiscard]] bool is_dense() const {
    constexpr int kLinesSurveyed = 64;
    int lines = 0;
    int shaped = 0;
    int in_range = 0;
    bool braces = false;
    for (LineScanner ahead = scanner_; lines < kLinesSurveyed && ahead.next_data_line(); ++lines) {
      const EntryLikeness likeness = sdpa_entry_likeness(ahead, variables(), blocks());
      shaped += likeness != EntryLikeness::None ? 1 : 0;
      in_range += likeness == EntryLikeness::InRange ? 1 : 0;
      braces = braces || ahead.line().substr(0, ahead.line().find_first_of("0123456789")).find('{') !=
                             std::string_view::npos;
    }
    const bool dense_hint = braces || has_extension(scanner_.source().name, ".dat");
    // With the wrong count the file is faulty either way, and the choice only picks the message.
    if (2 * shaped <= lines) return has_dense_count() || (dense_hint && shaped == 0);
    if (!has_rows_of_five() || !has_dense_count()) return false;
    if (2 * in_range <= lines) return true;
    warn_at(options_, scanner_, scanner_.line_number() + 1,
            fmt::format("the matrices fit both the sparse and the dense layout, and are read as {}; a name "
                        "that ends in .dat means dense",
                        dense_hint ? "dense" : "sparse"));
    return dense_hint;
  }

  void read_sparse() {
    constexpr std::size_t kShortestEntry = 10;  // "0 1 1 1 1\n"
    constexpr std::size_t kBytesInPart = 1 << 16;
    const std::size_t bytes = scanner_.remaining().size();
    const long header_lines = scanner_.line_number();
    std::vector<LineScanner> parts;
    while (!scanner_.remaining().empty()) parts.push_back(scanner_.split_off(kBytesInPart));
    const std::size_t most =
        std::min<std::size_t>(scanner_.line_number() - header_lines, bytes / kShortestEntry + 1);
    if (problem_.constraints.matrix_orders.empty()) {
      rows_.reserve(most);
    } else {
      matrices_.reserve(most);
    }
    const auto read_part = [&](long k, std::vector<Entry>& entries) {
      entries.clear();
      for (LineScanner part = parts[k]; part.next_data_line();) read_entry(part, entries);
    };
    make_and_take<std::vector<Entry>>(std::ssize(parts), read_part, [&](const std::vector<Entry>& entries) {
      for (const Entry& entry : entries) add(entry);
    });
    if (matrices_.entries().empty() && rows_.entries().empty()) {
      warn_at(options_, scanner_, scanner_.line_number(), "the file has no entries, so every matrix is zero");
    }
  }

  void read_entry(LineScanner& scanner, std::vector<Entry>& entries) const {
    const long matrix = scanner.integer("a matrix number");
    if (matrix < 0 || matrix > variables()) {
      scanner.fail(fmt::format("matrix number {} is outside 0 to m = {}{}", matrix, variables(),
                               matrix < 0 ? "; indicator constraints are not supported" : ""));
    }
    const int block = read_index(scanner, "the block number", static_cast<int>(blocks().size()));
    const int size = blocks()[block];
    const int i = read_index(scanner, "the row index", std::abs(size));
    const int j = read_index(scanner, "the column index", std::abs(size));
    const double value = scanner.number("the entry's value");
    if (scanner.has_field()) {
      scanner.fail(fmt::format(
          "an entry has the five fields 'matrix block row column value', but {} follows "
          "them{}",
          quote_field(scanner.peek()),
          scanner.line().find(',') != std::string_view::npos ? "; write a decimal point as '.'" : ""));
    }
    if (size > 0 || i == j) {
      entries.push_back({static_cast<int>(matrix), block, i, j, value, scanner.line_number()});
    } else if (value != 0) {
      scanner.fail(
          fmt::format("entry ({}, {}) is off the diagonal of diagonal block {}", i + 1, j + 1, block + 1));
    }
  }

  static int read_index(LineScanner& scanner, std::string_view what, int count) {
    const long index = scanner.integer(what);
    if (index < 1 || index > count) {
      scanner.fail(fmt::format("{} {} is out of the range 1 to {}{}", what, index, count,
                               index == 0 ? "; SDPA counts from 1" : ""));
    }
    return static_cast<int>(index - 1);
  }

  void read_dense() {
    scanner_.next_data_line();
    for (int matrix = 0; matrix <= variables(); ++matrix) {
      for (int block = 0; block < std::ssize(blocks()); ++block) read_dense_block(matrix, block);
    }
    if (scanner_.seek_field()) scanner_.expect_line_end("the last matrix of a dense file");
  }

  void read_dense_block(int matrix, int block) {
    const int size = blocks()[block];
    const auto next_value = [&] {
      if (!scanner_.seek_field()) {
        scanner_.fail(fmt::format("the dense file ends within block {} of matrix {}", block + 1, matrix));
      }
      return scanner_.number("an entry of a dense matrix");
    };
    for (int i = 0; i < -size; ++i) {
      if (const double value = next_value(); value != 0)
        add({matrix, block, i, i, value, scanner_.line_number()});
    }
    dense_block_.clear();
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j) {
        const double value = dense_block_.emplace_back(next_value());
        if (j >= i && value != 0) add({matrix, block, i, j, value, scanner_.line_number()});
        if (j < i && value != dense_block_[static_cast<std::size_t>(j) * size + i] && !warned_asymmetric_) {
          warned_asymmetric_ = true;
          warn_at(options_, scanner_, scanner_.line_number(),
                  fmt::format("block {} of matrix {} is not symmetric at ({}, {}); as in SDPA, only upper "
                              "triangles are used",
                              block + 1, matrix, i + 1, j + 1));
        }
      }
    }
  }

  const ReadOptions& options_;
  LineScanner scanner_;
  Problem problem_;
  std::vector<int> places_;  ///< For each block, the number of its LMI or of its first row.
  EntryList<MatrixEntry> matrices_;
  EntryList<ScalarEntry> rows_;
  std::vector<double> dense_block_;
  bool warned_asymmetric_ = false;
};

}  // namespace

Problem parse_sdpa(const TextSource& source, const ReadOptions& options) {
  return SdpaReader(source, options).read();
}

}  // namespace bala
