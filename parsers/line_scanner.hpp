#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "parsers/text_source.hpp"

namespace bala {

/// A finite decimal number. A leading '+' and Fortran's D exponent are taken, and underflow gives zero.
std::optional<double> parse_number(std::string_view field);

/// A whole number, also when it is written as 3.0 or 3e0.
std::optional<long> parse_integer(std::string_view field);

/// As the inside of a string literal: quotes, backslashes and whatever does not print are escaped.
std::string escape_text(std::string_view text);

/// Text from a file, in quotes and safe to show: shortened, with bytes that do not print escaped.
std::string quote_field(std::string_view field);

/// What splits a format's lines into fields, besides blanks and tabs.
struct Syntax {
  std::string_view separators = {};
  std::string_view comment_marks = {};  ///< Each hides the rest of its line.
};

/// Walks a text line by line and field by field. Failures throw InputError as "file:line: cause", in which
/// `what` names the thing expected, such as "a block number". To look ahead, copy the scanner.
class LineScanner {
 public:
  /// Starts before the first line. The source must outlive the scanner.
  explicit LineScanner(const TextSource& source, const Syntax& syntax = {});
  LineScanner(TextSource&&, const Syntax& = {}) = delete;

  /// Moves to the next line, even a blank one. At the end of the text, returns false.
  bool next_line();
  /// Moves to the next line that has a field.
  bool next_data_line();
  /// Stays if this line has another field, and otherwise moves to the next line that has one.
  bool seek_field() { return has_field() || next_data_line(); }

  /// Moves past the next lines, of at least `bytes` together unless the text ends, and returns a scanner of
  /// those alone. This one is left with no field.
  LineScanner split_off(std::size_t bytes);

  /// Whether this line has another field.
  bool has_field() {
    while (kind(*at_) == Kind::Blank) ++at_;
    return at_ != line_end_ && kind(*at_) == Kind::Field;
  }
  /// Takes this line's next field, which is empty if there is none.
  std::string_view field();
  /// The same, without taking it.
  std::string_view peek();
  /// How many fields this line has left.
  [[nodiscard]] long count_fields() const;

  double number(std::string_view what);
  long integer(std::string_view what);
  /// An integer from `low` to `high`.
  int integer(std::string_view what, int low, int high);
  /// Fails if this line has another field after `what`.
  void expect_line_end(std::string_view what);

  [[nodiscard]] std::string_view line() const { return {line_start_, line_end_}; }
  /// The text of the lines after this one.
  [[nodiscard]] std::string_view remaining() const { return {next_start_, end_}; }
  /// Counted from 1. At the end of the text it stays that of the last line.
  [[nodiscard]] long line_number() const { return line_number_; }
  [[nodiscard]] const TextSource& source() const { return *source_; }

  /// "file:line: text", for warnings.
  [[nodiscard]] std::string locate(long line, std::string_view text) const;
  [[noreturn]] void fail(std::string_view cause) const { fail_at(line_number_, cause); }
  [[noreturn]] void fail_at(long line, std::string_view cause) const;
  /// "expected `what`, found ...", where an empty field is the end of the line or of the file.
  [[noreturn]] void fail_expecting(std::string_view what, std::string_view found) const;

 private:
  enum class Kind : std::uint8_t { Field, Blank, Stop };
  [[nodiscard]] Kind kind(char byte) const { return kinds_[static_cast<unsigned char>(byte)]; }
  [[nodiscard]] const char* field_end(const char* from) const;

  const TextSource* source_;
  const char* at_;
  const char* line_start_;
  const char* line_end_;
  const char* next_start_;
  const char* end_;
  long line_number_ = 0;
  std::array<Kind, 256> kinds_{};
};

}  // namespace bala
