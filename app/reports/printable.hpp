#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace bala {

/// The length of the character that begins `text`, or 0 if it is not valid UTF-8, is a control character, or
/// would reverse the direction of the text after it.
std::size_t printable_length(std::string_view text);

/// Text that is safe for a terminal or a table, whatever a file's name put into it. Each byte that is not
/// part of a printable character becomes \xNN, unless it is in `kept`.
std::string printable(std::string_view text, std::string_view kept = "");

}  // namespace bala
