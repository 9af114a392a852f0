#include "parsers/decimal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "parsers/line_scanner.hpp"

namespace bala {
namespace {

/// Decimals are added and subtracted exactly, as integers of this many digits after the first.
__extension__ using Digits = __int128;
constexpr int kHeldPlaces = 35;

/// A decimal in units of 10^unit, cut off.
Digits in_units(std::string_view decimal, int unit) {
  const std::string_view mantissa = decimal.substr(0, decimal.find_first_of("eEdD"));
  const long exponent =
      mantissa == decimal ? 0 : parse_integer(decimal.substr(mantissa.size() + 1)).value_or(0);
  const std::string_view digits = mantissa.substr(mantissa.find_first_not_of("+-"));
  long places = static_cast<long>(std::min(digits.find('.'), digits.size())) + exponent - unit;
  Digits count = 0;
  for (std::size_t k = 0; places > 0; ++k) {
    if (k < digits.size() && digits[k] == '.') continue;
    count = 10 * count + (k < digits.size() ? digits[k] - '0' : 0);
    --places;
  }
  return decimal.front() == '-' ? -count : count;
}

Digits in_units(double value, int unit) {
  if (value == 0) return 0;
  std::array<char, kHeldPlaces + 10> text{};
  return in_units(
      {text.data(),
       std::to_chars(text.begin(), text.end(), value, std::chars_format::scientific, kHeldPlaces).ptr},
      unit);
}

int last_held_place(double value) {
  return static_cast<int>(std::floor(std::log10(std::abs(value)))) - kHeldPlaces;
}

}  // namespace

double decimal_remainder(std::string_view decimal, double rounded) {
  if (rounded == 0) return 0;
  const int unit = last_held_place(rounded);
  const Digits lost = in_units(decimal, unit) - in_units(rounded, unit);
  // A double that was written with kExtendedDigits reads back as itself.
  constexpr int kHalfOfLastDigit = 501;
  return lost >= -kHalfOfLastDigit && lost <= kHalfOfLastDigit
             ? 0
             : parse_number(fmt::format("{}e{}", lost, unit)).value_or(0);
}

std::string decimal_text(const Extended& value, int digits) {
  if (value.high == 0 || !std::isfinite(value.high)) return fmt::format("{:.1f}", value.high + 0.0);
  const int unit = last_held_place(value.high);
  const Digits sum = in_units(value.high, unit) + in_units(value.low, unit);
  const Digits size = sum < 0 ? -sum : sum;
  Digits half = 5;
  for (long dropped = std::ssize(fmt::format("{}", size)) - digits; dropped > 1; --dropped) half *= 10;
  std::string text = fmt::format("{}", size + half);
  const int exponent = unit + static_cast<int>(text.size()) - 1;
  text.resize(digits);
  if (exponent < -4 || exponent >= digits - 1) {
    text = fmt::format("{}e{:+03}", text.insert(1, 1, '.'), exponent);
  } else {
    text.insert(0, std::max(-exponent, 0), '0').insert(std::max(exponent, 0) + 1, 1, '.');
  }
  return text.insert(0, sum < 0 ? 1 : 0, '-');
}

bool has_long_decimal(std::string_view text) {
  constexpr int kLongRun = 28;  // "%.17g" can give 22 digits and a point.
  int run = 0;
  return std::ranges::any_of(text, [&](char byte) {
    run = (byte >= '0' && byte <= '9') || byte == '.' ? run + 1 : 0;
    return run == kLongRun;
  });
}

}  // namespace bala
