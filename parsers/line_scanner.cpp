#include "parsers/line_scanner.hpp"

#include <fmt/compile.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "lib/model/error.hpp"
#include "parsers/decimal.hpp"
#include "parsers/from_chars.hpp"

namespace bala {
namespace {

/// Parses all of `field` as a T.
template <typename T>
std::errc parse_whole_field(std::string_view field, T& value) {
  if (field.size() > 1 && field[0] == '+' && field[1] != '-') field.remove_prefix(1);
  const char* end = field.data() + field.size();
  const auto [stop, error] = from_chars(field.data(), end, value);
  return stop == end ? error : std::errc::invalid_argument;
}

long count_lines(std::string_view text) {
  constexpr std::size_t kCountedInAByte = 240;  // Narrow counts fill a register best.
  long count = text.empty() || text.ends_with('\n') ? 0 : 1;
  for (std::size_t first = 0; first < text.size(); first += kCountedInAByte) {
    std::uint8_t ends = 0;
    for (const char byte : text.substr(first, kCountedInAByte)) ends += byte == '\n' ? 1 : 0;
    count += ends;
  }
  return count;
}

}  // namespace

std::optional<double> parse_number(std::string_view field) {
  double value = 0;
  const std::errc error = parse_whole_field(field, value);
  if (error == std::errc::result_out_of_range) {
    long double wide = 0;
    if (parse_whole_field(field, wide) != std::errc{} || std::abs(wide) > 1) return std::nullopt;
    return static_cast<double>(wide);
  }
  if (error == std::errc{}) return std::isfinite(value) ? std::optional(value) : std::nullopt;
  const std::size_t exponent = field.find_first_of("dD");
  if (exponent == std::string_view::npos || exponent != field.find_last_of("dD")) return std::nullopt;
  std::string respelled(field);
  respelled[exponent] = 'e';
  return parse_number(respelled);
}

std::optional<long> parse_integer(std::string_view field) {
  long value = 0;
  if (parse_whole_field(field, value) == std::errc{}) return value;
  constexpr double kExactInDouble = 0x1p53;
  const std::optional<double> number = parse_number(field);
  if (!number || std::abs(*number) > kExactInDouble || *number != std::trunc(*number)) return std::nullopt;
  return static_cast<long>(*number);
}

std::string escape_text(std::string_view text) {
  // Compiled here, because Debian 12's libspdlog would lend libfmt an older version that fails on bad UTF-8.
  fmt::memory_buffer quoted;
  fmt::format_to(fmt::appender(quoted), FMT_COMPILE("{:?}"), text);
  return {quoted.begin() + 1, quoted.end() - 1};
}

std::string quote_field(std::string_view field) {
  constexpr std::size_t kLongestShown = 40;
  return fmt::format("'{}{}'", escape_text(field.substr(0, kLongestShown)),
                     field.size() > kLongestShown ? "..." : "");
}

LineScanner::LineScanner(const TextSource& source, const Syntax& syntax)
    : source_(&source),
      at_(source.text.data() + source.text.size()),
      line_start_(at_),
      line_end_(at_),
      next_start_(source.text.data()),
      end_(at_) {
  const auto mark = [this](std::string_view bytes, Kind as) {
    for (const char byte : bytes) kinds_[static_cast<unsigned char>(byte)] = as;
  };
  mark(" \t\v\f\r\xa0", Kind::Blank);  // The last is the no-break space of the Western code pages.
  mark(syntax.separators, Kind::Blank);
  mark(syntax.comment_marks, Kind::Stop);
  // A line ends in this or in the string's terminator, so a run of blanks needs no test of bounds.
  mark("\n", Kind::Stop);
}

bool LineScanner::next_line() {
  at_ = line_start_ = next_start_;
  if (at_ == end_) {
    line_end_ = end_;
    return false;
  }
  const void* found = std::memchr(at_, '\n', static_cast<std::size_t>(end_ - at_));
  line_end_ = found != nullptr ? static_cast<const char*>(found) : end_;
  next_start_ = found != nullptr ? line_end_ + 1 : end_;
  ++line_number_;
  return true;
}

bool LineScanner::next_data_line() {
  while (next_line()) {
    if (has_field()) return true;
  }
  return false;
}

LineScanner LineScanner::split_off(std::size_t bytes) {
  const std::string_view rest = remaining();
  const std::string_view lines = rest.substr(0, std::min(rest.find('\n', bytes), rest.size() - 1) + 1);
  LineScanner part = *this;
  part.end_ = next_start_ += lines.size();
  at_ = line_start_ = line_end_ = next_start_;
  line_number_ += count_lines(lines);
  return part;
}

const char* LineScanner::field_end(const char* from) const {
  // To cut "-1.#IND" (an old Windows NaN) or "2*10^3" at a comment mark would leave a wrong number.
  const auto within_number = [](const char* at) {
    return (at[0] == '#' && at[-1] == '.') || (at[0] == '*' && at[1] >= '0' && at[1] <= '9');
  };
  while (from != line_end_ && (kind(*from) == Kind::Field || within_number(from))) ++from;
  return from;
}

std::string_view LineScanner::peek() {
  return has_field() ? std::string_view(at_, field_end(at_)) : std::string_view();
}

std::string_view LineScanner::field() {
  const std::string_view text = peek();
  at_ += text.size();
  return text;
}

long LineScanner::count_fields() const {
  LineScanner ahead = *this;
  long count = 0;
  while (!ahead.field().empty()) ++count;
  return count;
}

double LineScanner::number(std::string_view what) {
  if (has_field() &&
      !source_
           ->gives_remainders) {  // Nearly every number is plain, and is read without first finding its end.
    double value = 0;
    const auto [stop, error] = from_chars(at_, line_end_, value);
    if (error == std::errc{} && field_end(stop) == stop && std::isfinite(value)) {
      at_ = stop;
      return value;
    }
  }
  const std::string_view text = field();
  const std::optional<double> value = parse_number(text);
  if (!value) fail_expecting(text.empty() ? what : fmt::format("{} (a finite number)", what), text);
  return source_->gives_remainders ? decimal_remainder(text, *value) : *value;
}

long LineScanner::integer(std::string_view what) {
  if (has_field()) {
    constexpr long kDigitsThatFit = 18;
    const char* stop = at_;
    unsigned long value = 0;
    for (; *stop >= '0' && *stop <= '9'; ++stop) value = 10 * value + static_cast<unsigned>(*stop - '0');
    if (stop - at_ <= kDigitsThatFit && field_end(stop) == stop) {
      at_ = stop;
      return static_cast<long>(value);
    }
  }
  const std::string_view text = field();
  const std::optional<long> value = parse_integer(text);
  if (value) return *value;
  if (parse_number(text).value_or(0) > 0x1p53) {
    fail(fmt::format("{} is {}, which is beyond every limit", what, quote_field(text)));
  }
  fail_expecting(text.empty() ? what : fmt::format("{} (a whole number)", what), text);
}

int LineScanner::integer(std::string_view what, int low, int high) {
  const long value = integer(what);
  if (value < low || value > high) {
    fail(fmt::format("expected {} from {} to {}, found {}", what, low, high, value));
  }
  return static_cast<int>(value);
}

void LineScanner::expect_line_end(std::string_view what) {
  if (has_field()) fail(fmt::format("unexpected {} after {}", quote_field(peek()), what));
}

std::string LineScanner::locate(long line, std::string_view text) const {
  return fmt::format("{}:{}: {}", source_->name, std::max(line, 1L), text);
}

void LineScanner::fail_at(long line, std::string_view cause) const {
  throw InputError(locate(line, cause));
}

void LineScanner::fail_expecting(std::string_view what, std::string_view found) const {
  if (!found.empty()) fail(fmt::format("expected {}, found {}", what, quote_field(found)));
  if (at_ != line_end_) {
    fail(fmt::format("expected {}, found {}", what, quote_field({at_, line_end_})));
  }
  fail(fmt::format("expected {}, but the {} ends", what, line_end_ == end_ ? "file" : "line"));
}

}  // namespace bala
