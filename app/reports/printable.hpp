#pragma once

#include <string>
#include <string_view>

namespace bala {

/// Text that is safe for a terminal or a table, whatever a file's name put into it. What is not a printable
/// character of UTF-8 is escaped as in a string literal, unless it is in `kept`.
std::string printable(std::string_view text, std::string_view kept = "");

}  // namespace bala
