#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "parsers/text_source.hpp"

namespace bala {

/// A CSV or TSV file whose first line names its columns. Cells may be quoted as in RFC 4180. Blank lines,
/// and lines that begin with '#', are skipped. Failures throw InputError as "file:line: cause".
class Table {
 public:
  struct Row {
    long line = 0;
    std::vector<std::string> cells;
  };

  /// What to do with a last row that has no line end and lacks cells, as when its writer was killed.
  enum class TornRow { Refuse, Drop };

  /// The separator is a tab if the header has one, else a comma, else a semicolon.
  Table(const TextSource& source, TornRow torn);

  [[nodiscard]] const std::vector<std::string>& header() const { return header_.cells; }
  /// Each has as many cells as the header; those that a line left off are empty.
  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
  /// The length of the text without a dropped row.
  [[nodiscard]] std::size_t whole_bytes() const { return whole_bytes_; }

  [[nodiscard]] std::optional<std::size_t> find(std::string_view column) const;
  /// The same, for a column that must be there.
  [[nodiscard]] std::size_t require(std::string_view column) const;

  /// NaN for an empty cell. "nan" and "inf" are taken.
  [[nodiscard]] double number(const Row& row, std::size_t column) const;

  [[noreturn]] void fail(long line, std::string_view cause) const;

 private:
  std::string name_;
  Row header_;
  std::vector<Row> rows_;
  std::size_t whole_bytes_;
};

/// A CSV cell that a spreadsheet keeps as text. One that it could take for a formula, a number, a date or a
/// truth value gets a leading apostrophe.
std::string text_cell(std::string_view text);

/// Undoes that apostrophe, in a cell that Table has read.
std::string cell_text(const std::string& cell);

}  // namespace bala
