#include "parsers/digits.hpp"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <string_view>

namespace bala {
namespace {

constexpr int kSignificantDigits = 17;
constexpr int kLeastFixedExponent = -4;
constexpr double kLog10Of2 = 0.30102999566398120;

/// Up to 10^27 a power of ten is exact in 64 bits of mantissa, so a product errs by under 0.006 of the last
/// digit.
constexpr int kExactPowers = 28;
constexpr double kDoubtfulRounding = 0.01;

constexpr std::array<long double, kExactPowers> kPowersOfTen = [] {
  std::array<long double, kExactPowers> powers{1};
  for (int k = 1; k < kExactPowers; ++k) powers[k] = 10 * powers[k - 1];
  return powers;
}();

struct Decimal {
  std::uint64_t digits;  ///< Always kSignificantDigits of them.
  int exponent;          ///< Of the first.
};

/// Nothing where one product in long double cannot settle the rounding.
std::optional<Decimal> quick_decimal(double value) {
  if (std::numeric_limits<long double>::digits < 64 || !std::isnormal(value)) return std::nullopt;
  const int lowest = static_cast<int>(std::floor(std::ilogb(value) * kLog10Of2));
  for (const int exponent : {lowest, lowest + 1}) {
    const int shift = kSignificantDigits - 1 - exponent;
    if (shift < 0 || shift >= kExactPowers) break;
    const long double scaled = std::abs(value) * kPowersOfTen[shift];
    if (scaled >= kPowersOfTen[kSignificantDigits] - 1) continue;
    const long long digits = std::llrint(scaled);
    if (scaled <= kPowersOfTen[kSignificantDigits - 1] || std::abs(scaled - digits) > 0.5 - kDoubtfulRounding)
      break;
    return Decimal{static_cast<std::uint64_t>(digits), exponent};
  }
  return std::nullopt;
}

void append_slowly(std::string& text, double value, std::chars_format format, int precision) {
  std::array<char, 32> room{};
  const char* end = std::to_chars(room.data(), room.data() + room.size(), value, format, precision).ptr;
  text.append(room.data(), end - room.data());
}

/// With a point after the first `whole` digits, if any follow.
void append_with_point(std::string& text, std::string_view digits, std::size_t whole) {
  text += digits.substr(0, whole);
  if (digits.size() > whole) (text += '.') += digits.substr(whole);
}

/// For an exponent of two digits at most.
void append_exponent(std::string& text, int exponent) {
  text += exponent < 0 ? "e-" : "e+";
  for (const int digit : {std::abs(exponent) / 10, std::abs(exponent) % 10})
    text += static_cast<char>('0' + digit);
}

}  // namespace

void append_scientific(std::string& text, double value) {
  const std::optional<Decimal> decimal = quick_decimal(value);
  if (!decimal) return append_slowly(text, value, std::chars_format::scientific, kSignificantDigits - 1);
  const fmt::format_int digits(decimal->digits);
  if (value < 0) text += '-';
  append_with_point(text, {digits.data(), digits.size()}, 1);
  append_exponent(text, decimal->exponent);
}

void append_general(std::string& text, double value) {
  const std::optional<Decimal> decimal = quick_decimal(value);
  if (!decimal) return append_slowly(text, value, std::chars_format::general, kSignificantDigits);
  const fmt::format_int formatted(decimal->digits);
  const std::string_view all(formatted.data(), formatted.size());
  const std::size_t needed = all.find_last_not_of('0') + 1;
  if (value < 0) text += '-';
  if (decimal->exponent < kLeastFixedExponent) {
    append_with_point(text, all.substr(0, needed), 1);
    append_exponent(text, decimal->exponent);
  } else if (decimal->exponent < 0) {
    text.append("0.").append(-decimal->exponent - 1, '0').append(all.substr(0, needed));
  } else {
    const std::size_t whole = static_cast<std::size_t>(decimal->exponent) + 1;
    append_with_point(text, all.substr(0, std::max(needed, whole)), whole);
  }
}

}  // namespace bala
