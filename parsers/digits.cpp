#include "parsers/digits.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <optional>

namespace bala {
namespace {

__extension__ using DoubleWord = unsigned __int128;

constexpr int kSignificantDigits = 17;
constexpr std::uint64_t kDigitsEnd = 100'000'000'000'000'000;
constexpr int kLeastFixedExponent = -4;
constexpr int kFractionBits = 52;
constexpr int kExponentBias = 1023;

/// Up to 5^32, the product with a mantissa is exact in 128 bits.
constexpr int kExactPowers = 33;
constexpr std::array<DoubleWord, kExactPowers> kPowersOfFive = [] {
  std::array<DoubleWord, kExactPowers> powers{1};
  for (int k = 1; k < kExactPowers; ++k) powers[k] = 5 * powers[k - 1];
  return powers;
}();

/// The least magnitude that has all its digits before the point once it is multiplied by 10^k.
constexpr std::array<double, kExactPowers> kDecades = [] {
  std::array<double, kExactPowers> decades{1e16};
  for (int k = 1; k < kExactPowers; ++k) decades[k] = decades[k - 1] / 10;
  return decades;
}();

constexpr std::array<std::array<char, 4>, 10'000> kFourDigits = [] {
  std::array<std::array<char, 4>, 10'000> table{};
  for (int k = 0; k < 10'000; ++k) {
    for (int place = 3, rest = k; place >= 0; --place, rest /= 10)
      table[k][place] = static_cast<char>('0' + rest % 10);
  }
  return table;
}();

struct Decimal {
  std::uint64_t digits;  ///< Always kSignificantDigits of them.
  int exponent;          ///< Of the first.
};

/// Rounded exactly, with ties to even. Nothing outside about 1e-16 to 1e15, or right beside a power of ten.
inline std::optional<Decimal> quick_decimal(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(std::abs(value));
  const int binary = static_cast<int>(bits >> kFractionBits) - kExponentBias;
  const std::uint64_t leading = std::uint64_t{1} << kFractionBits;
  const std::uint64_t mantissa = leading | (bits & (leading - 1));
  const int lowest = binary * 78'913 >> 18;  // The floor of binary * log10(2).
  const int highest_power = kSignificantDigits - 1 - lowest;
  if (highest_power < 2 || highest_power >= kExactPowers) return std::nullopt;
  // The comparison is with a rounded power, so the digits have the last word.
  const int exponent = lowest + static_cast<int>(std::abs(value) >= kDecades[highest_power - 1]);
  const int power = kSignificantDigits - 1 - exponent;
  const int shift = kFractionBits - binary - power;
  if (shift <= 0) return std::nullopt;
  const DoubleWord scaled = mantissa * kPowersOfFive[power];
  const DoubleWord nudge = (DoubleWord{1} << (shift - 1)) - 1 + (scaled >> shift & 1);
  const auto digits = static_cast<std::uint64_t>((scaled + nudge) >> shift);
  if (digits <= kDigitsEnd / 10 || digits >= kDigitsEnd) return std::nullopt;
  return Decimal{digits, exponent};
}

/// Writes all kSignificantDigits, and returns their end.
char* put_digits(char* out, std::uint64_t digits) {
  constexpr std::uint32_t kEight = 100'000'000;
  const auto high = static_cast<std::uint32_t>(digits / kEight);
  *out++ = static_cast<char>('0' + high / kEight);
  for (const std::uint32_t eight : {high % kEight, static_cast<std::uint32_t>(digits % kEight)}) {
    std::memcpy(out, kFourDigits[eight / 10'000].data(), 4);
    std::memcpy(out + 4, kFourDigits[eight % 10'000].data(), 4);
    out += 8;
  }
  return out;
}

/// With a point after the first `whole` digits.
char* put_with_point(char* out, std::uint64_t digits, int whole) {
  char* end = put_digits(out + 1, digits);
  *out = out[1];
  if (whole > 1) std::copy(out + 2, out + whole + 1, out + 1);
  out[whole] = '.';
  return end;
}

/// The end of a number that has a point, once trailing zeros and a bare point are dropped.
char* trim_fraction(char* end) {
  while (end[-1] == '0') --end;
  return end[-1] == '.' ? end - 1 : end;
}

/// For an exponent of two digits at most.
char* put_exponent(char* out, int exponent) {
  *out++ = 'e';
  *out++ = exponent < 0 ? '-' : '+';
  return std::copy_n(kFourDigits[std::abs(exponent)].data() + 2, 2, out);
}

char* put_sign(char* out, double value) {
  *out = '-';
  return out + static_cast<int>(value < 0);  // Without a branch, which random signs would defeat.
}

char* put_scientific(char* out, double value) {
  const std::optional<Decimal> decimal = quick_decimal(value);
  if (!decimal) {
    return std::to_chars(out, out + kNumberRoom, value, std::chars_format::scientific, kSignificantDigits - 1)
        .ptr;
  }
  return put_exponent(put_with_point(put_sign(out, value), decimal->digits, 1), decimal->exponent);
}

}  // namespace

char* put_general(char* out, double value) {
  const std::optional<Decimal> decimal = quick_decimal(value);
  if (!decimal)
    return std::to_chars(out, out + kNumberRoom, value, std::chars_format::general, kSignificantDigits).ptr;
  const auto [digits, exponent] = *decimal;
  out = put_sign(out, value);
  if (exponent < kLeastFixedExponent)
    return put_exponent(trim_fraction(put_with_point(out, digits, 1)), exponent);
  if (exponent >= 0) return trim_fraction(put_with_point(out, digits, exponent + 1));
  std::copy_n("0.000", 1 - kLeastFixedExponent, out);
  return trim_fraction(put_digits(out + 1 - exponent, digits));
}

void append_scientific(std::string& text, double value) {
  std::array<char, kNumberRoom> room{};
  text.append(room.data(), put_scientific(room.data(), value) - room.data());
}

}  // namespace bala
