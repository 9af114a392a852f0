#include "parsers/sdpa_header.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>

#include "parsers/entry_list.hpp"
#include "parsers/problem_limits.hpp"

namespace bala {
namespace {

/// Reads m or the number of blocks. Words may follow it, but a number would shift all that comes after.
int read_sdpa_count(LineScanner& scanner, std::string_view what, int least) {
  scanner.next_data_line();
  const long count = scanner.integer(what);
  if (count < least) scanner.fail(fmt::format("{} is {}, but must be at least {}", what, count, least));
  if (count > kMaxDimension) {
    scanner.fail(fmt::format("{} is {}, over the limit of {}", what, count, kMaxDimension));
  }
  if (parse_number(scanner.peek())) scanner.expect_line_end(fmt::format("{}, which stands alone", what));
  if (static_cast<std::size_t>(count) > scanner.remaining().size()) {
    scanner.fail(
        fmt::format("{} is {}, but only {} bytes follow: the file is cut short or the number is wrong", what,
                    count, scanner.remaining().size()));
  }
  return static_cast<int>(count);
}

/// Whether a line with too many numbers has just `count` once its commas are taken as decimal points.
bool has_decimal_commas(std::string_view line, long count) {
  const TextSource source{"", std::string(line)};
  LineScanner scanner(source, {.separators = "{}()[];", .comment_marks = kSdpaProblemSyntax.comment_marks});
  scanner.next_line();
  return scanner.count_fields() == count;
}

/// Reads a list of `count` numbers, which may span lines, by calling `read_one` for each. Surplus numbers on
/// a single line are dropped, as CSDP drops them and some writers expect. After a line break they mean that
/// the list was short and has run into what follows it.
template <typename ReadOne>
void read_sdpa_list(LineScanner& scanner, const ReadOptions& options, int count, std::string_view what,
                    const ReadOne& read_one) {
  scanner.next_data_line();
  const long first_line = scanner.line_number();
  int on_first_line = 0;
  for (int read = 0; read < count; ++read) {
    if (!scanner.seek_field()) {
      scanner.fail(fmt::format("the file ends after {} of the {} {}", read, count, what));
    }
    if (scanner.line_number() == first_line) ++on_first_line;
    read_one();
  }
  if (!parse_number(scanner.peek())) return;
  if (on_first_line < count) {
    scanner.fail_at(first_line, fmt::format("expected {} {}, but this line has {}, and the list does not end "
                                            "with line {} either",
                                            count, what, on_first_line, scanner.line_number()));
  }
  if (has_decimal_commas(scanner.line(), count)) {
    scanner.fail(fmt::format("too many {}: commas separate numbers, so write a decimal point as '.'", what));
  }
  warn_at(
      options, scanner, first_line,
      fmt::format("expected {} {}; the {} extra numbers are ignored", count, what, scanner.count_fields()));
}

/// A block's size, which is negative for a diagonal block. sdpa-python may add a letter for the cone of Y:
/// S for PSD, and L, F or Q for a vector that is nonnegative, free or in a second-order cone.
long read_block_size(LineScanner& scanner, std::vector<ConeKind>& diagonal_cones) {
  const std::string_view field = scanner.peek();
  const char letter = field.back();
  const bool lettered = std::string_view("SLFQ").find(letter) != std::string_view::npos;
  const std::optional<long> number = parse_integer(field.substr(0, field.size() - (lettered ? 1 : 0)));
  if (!number) return scanner.integer("a block size");  // Fails, and says why.
  scanner.field();
  long size = std::max(*number, -LONG_MAX);
  if (lettered) size = letter == 'S' ? std::abs(size) : -std::abs(size);
  if (letter == 'F') {
    diagonal_cones.push_back(ConeKind::Zero);
  } else if (size < 0) {
    diagonal_cones.push_back(letter == 'Q' && size < -1 ? ConeKind::SecondOrder : ConeKind::Nonnegative);
  }
  return size;
}

/// A c that is short by five would swallow the first entry and still end with a line.
void check_cost_continuation(LineScanner scanner, const SdpaHeader& header, long last_line,
                             const ReadOptions& options) {
  scanner.next_data_line();
  const long first_line = scanner.line_number();
  const long width = scanner.count_fields();
  if (first_line == last_line || width == kSdpaEntryFields) return;
  while (scanner.line_number() < last_line) scanner.next_line();
  const auto variables = static_cast<long>(header.cost.size());
  if (sdpa_entry_likeness(scanner, variables, header.blocks) != EntryLikeness::InRange) return;
  const std::string doubt = fmt::format(
      "c has its {} values only if line {}, which looks like an entry, is part of it", variables, last_line);
  // Writers begin with matrix 0, whereas a row of ones is as likely to be the end of a wrapped c.
  if (scanner.peek() == "0") scanner.fail_at(first_line, doubt + "; complete c, or put it on one line");
  warn_at(options, scanner, first_line, doubt + "; it is read so");
}

}  // namespace

SdpaHeader read_sdpa_header(LineScanner& scanner, const ReadOptions& options) {
  const int variables = read_sdpa_count(scanner, "the number of variables m", 0);
  const int blocks = read_sdpa_count(scanner, "the number of blocks", 1);
  SdpaHeader header;
  DimensionBudget budget(scanner);
  int total_size = 0;
  read_sdpa_list(scanner, options, blocks, "block sizes", [&] {
    const long size = read_block_size(scanner, header.diagonal_cones);
    if (size == 0) scanner.fail(fmt::format("block {} has size 0", header.blocks.size() + 1));
    budget.claim(std::abs(size), total_size, "the total size of the blocks");
    header.blocks.push_back(static_cast<int>(size));
  });
  if (variables == 0) return header;
  const LineScanner before_cost = scanner;
  read_sdpa_list(scanner, options, variables, "values of c",
                 [&] { header.cost.push_back(scanner.number("a value of c")); });
  check_cost_continuation(before_cost, header, scanner.line_number(), options);
  return header;
}

EntryLikeness sdpa_entry_likeness(LineScanner line, long variables, const std::vector<int>& blocks) {
  if (line.count_fields() != kSdpaEntryFields) return EntryLikeness::None;
  std::array<long, kSdpaEntryFields - 1> indices{};
  for (long& index : indices) {
    const std::optional<long> value = parse_integer(line.field());
    if (!value) return EntryLikeness::None;
    index = *value;
  }
  const auto [matrix, block, i, j] = indices;
  if (matrix < 0 || matrix > variables || block < 1 || block > std::ssize(blocks))
    return EntryLikeness::Shaped;
  const int size = blocks[block - 1];
  const bool inside = std::min(i, j) >= 1 && std::max(i, j) <= std::abs(size) && (size > 0 || i == j);
  return inside ? EntryLikeness::InRange : EntryLikeness::Shaped;
}

}  // namespace bala
