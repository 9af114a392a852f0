#include "app/reports/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <limits>

#include "lib/model/error.hpp"
#include "parsers/from_chars.hpp"
#include "parsers/line_scanner.hpp"

namespace bala {
namespace {

/// Splits a table's text into rows of cells.
class CellSplitter {
 public:
  enum class End { Line, Text, OpenQuote };

  explicit CellSplitter(std::string_view text) : text_(text) {
    constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
    if (text_.starts_with(kByteOrderMark)) at_ = kByteOrderMark.size();
    seek_row();
    const std::string_view header = this_line();
    for (const char candidate : {';', ',', '\t'}) {
      if (header.find(candidate) != std::string_view::npos) separator_ = candidate;
    }
  }

  /// Passes blank lines and comments. Returns whether a row follows.
  bool seek_row() {
    for (; at_ < text_.size(); ++line_) {
      const std::string_view line = this_line();
      if (!line.starts_with('#') && line.find_first_not_of(" \t\r,;") != std::string_view::npos) return true;
      at_ += line.size() + 1;
    }
    return false;
  }

  End take_row(Table::Row& row) {
    row.line = line_;
    do {
      std::string& cell = row.cells.emplace_back();
      if (take('"') && !take_quoted(cell)) return End::OpenQuote;
      const std::array stops = {separator_, '\n'};
      const std::size_t stop = std::min(text_.find_first_of(stops.data(), at_, stops.size()), text_.size());
      cell += trimmed(text_.substr(at_, stop - at_));
      at_ = stop;
    } while (take(separator_));
    ++line_;
    return take('\n') ? End::Line : End::Text;
  }

  [[nodiscard]] std::size_t position() const { return at_; }

 private:
  [[nodiscard]] std::string_view this_line() const {
    const std::string_view rest = text_.substr(std::min(at_, text_.size()));
    return rest.substr(0, rest.find('\n'));
  }

  static std::string_view trimmed(std::string_view text) {
    text = text.substr(0, text.find_last_not_of(" \r") + 1);
    return text.substr(std::min(text.find_first_not_of(' '), text.size()));
  }

  bool take(char wanted) {
    const bool found = at_ < text_.size() && text_[at_] == wanted;
    if (found) ++at_;
    return found;
  }

  bool take_quoted(std::string& cell) {
    while (at_ < text_.size()) {
      const char next = text_[at_++];
      if (next == '"' && !take('"')) return true;
      if (next == '\n') ++line_;
      cell += next;
    }
    return false;
  }

  std::string_view text_;
  std::size_t at_ = 0;
  long line_ = 1;
  char separator_ = ',';
};

bool spreadsheet_would_convert(std::string_view text) {
  // Months in full, so that any short form of one, as in "mar1" or "sept2", is a prefix.
  constexpr std::array<std::string_view, 12> kMonths = {"january",   "february", "march",    "april",
                                                        "may",       "june",     "july",     "august",
                                                        "september", "october",  "november", "december"};
  std::string word;
  for (const unsigned char letter : text) {
    if (std::isalpha(letter) == 0) break;
    word += static_cast<char>(std::tolower(letter));
  }
  if (word.empty()) return !text.empty() && text[0] != '/' && static_cast<unsigned char>(text[0]) < 0x80;
  if (word.size() == text.size()) return word == "true" || word == "false";
  const bool digits_follow = text.find_first_not_of("0123456789-./, ", word.size()) == std::string_view::npos;
  const auto begins = [&word](std::string_view month) { return month.starts_with(word); };
  return digits_follow && word.size() >= 3 && std::any_of(kMonths.begin(), kMonths.end(), begins);
}

}  // namespace

Table::Table(const TextSource& source, TornRow torn) : name_(source.name), whole_bytes_(source.text.size()) {
  CellSplitter splitter(source.text);
  if (!splitter.seek_row()) throw InputError(name_ + ": the file is empty");
  constexpr std::string_view kOpenQuote = "a quotation mark is never closed";
  if (splitter.take_row(header_) == CellSplitter::End::OpenQuote) fail(header_.line, kOpenQuote);
  const std::size_t width = header().size();
  while (splitter.seek_row()) {
    const std::size_t start = splitter.position();
    Row row;
    const CellSplitter::End end = splitter.take_row(row);
    const bool open = end == CellSplitter::End::OpenQuote;
    const bool cut = open || (end == CellSplitter::End::Text && row.cells.size() < width);
    // A stray quotation mark swallows whole rows, which must not pass for one torn row.
    const bool swallows = open && row.cells.back().find('\n') != std::string::npos;
    if (torn == TornRow::Drop && cut && !swallows) {
      whole_bytes_ = start;
      break;
    }
    if (open) fail(row.line, kOpenQuote);
    while (row.cells.size() > width && row.cells.back().empty()) row.cells.pop_back();
    if (row.cells.size() > width) {
      fail(row.line, fmt::format("{} cells, but the header has {}", row.cells.size(), width));
    }
    row.cells.resize(width);
    rows_.push_back(std::move(row));
  }
}

std::optional<std::size_t> Table::find(std::string_view column) const {
  const auto found = std::find(header().begin(), header().end(), column);
  if (found == header().end()) return std::nullopt;
  return static_cast<std::size_t>(found - header().begin());
}

std::size_t Table::require(std::string_view column) const {
  const std::optional<std::size_t> found = find(column);
  if (!found) fail(header_.line, fmt::format("the header has no column {}", quote_field(column)));
  return *found;
}

double Table::number(const Row& row, std::size_t column) const {
  const std::string& cell = row.cells[column];
  double value = std::numeric_limits<double>::quiet_NaN();
  if (cell.empty()) return value;
  if (const std::optional<double> finite = parse_number(cell)) return *finite;
  const char* end = cell.data() + cell.size();
  if (const auto [stop, error] = from_chars(cell.data(), end, value); error != std::errc{} || stop != end) {
    fail(row.line, fmt::format("expected a number under {}, found {}", quote_field(header()[column]),
                               quote_field(cell)));
  }
  return value;
}

void Table::fail(long line, std::string_view cause) const {
  throw InputError(fmt::format("{}:{}: {}", name_, line, cause));
}

std::string text_cell(std::string_view text) {
  std::string cell = spreadsheet_would_convert(text) ? "'" : "";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  const bool plain = text.find_first_of(",;\"\t\r\n") == std::string_view::npos && !text.ends_with(' ');
  return plain ? cell : '"' + cell + '"';
}

std::string cell_text(const std::string& cell) {
  return cell.substr(cell.starts_with('\'') ? 1 : 0);
}

}  // namespace bala
