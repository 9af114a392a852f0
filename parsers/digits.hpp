#pragma once

#include <string>

namespace bala {

// Both write 17 significant digits, which any double needs to read back as itself. They give printf's text,
// faster than std::to_chars does: writing a large factor would otherwise take as long as finding it.

/// As "%.16e".
void append_scientific(std::string& text, double value);

/// The characters that put_general may write.
inline constexpr int kNumberRoom = 24;

/// As "%.17g". Returns the end of the number.
char* put_general(char* out, double value);

}  // namespace bala
