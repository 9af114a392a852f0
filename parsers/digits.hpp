#pragma once

#include <string>

namespace bala {

// Both write 17 significant digits, which any double needs to read back as itself. They give printf's text,
// faster than std::to_chars does: writing a large factor would otherwise take as long as finding it.

/// As "%.16e".
void append_scientific(std::string& text, double value);

/// As "%.17g".
void append_general(std::string& text, double value);

}  // namespace bala
