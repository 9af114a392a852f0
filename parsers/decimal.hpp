#pragma once

#include <string>
#include <string_view>

#include "lib/linalg/extended.hpp"

namespace bala {

/// With so many significant digits, a number in double-double reads back as itself but for its last bit.
inline constexpr int kExtendedDigits = 33;

/// What a valid decimal is beyond `rounded`, the double nearest to it.
double decimal_remainder(std::string_view decimal, double rounded);

/// With this many significant digits, up to kExtendedDigits, as "%#g" would give them. Zero is "0.0".
std::string decimal_text(const Extended& value, int digits = kExtendedDigits);

/// Whether a text has a number with far more digits than a double holds.
bool has_long_decimal(std::string_view text);

}  // namespace bala
