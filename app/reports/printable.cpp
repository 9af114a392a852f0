#include "app/reports/printable.hpp"

#include <algorithm>

#include "parsers/line_scanner.hpp"

namespace bala {

std::string printable(std::string_view text, std::string_view kept) {
  const std::string plain = std::string(kept) + "\"\\";  // These need no escape outside a string literal.
  std::string shown;
  for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end + 1) {
    end = std::min(text.find_first_of(plain, begin), text.size());
    shown.append(escape_text(text.substr(begin, end - begin))).append(text.substr(end, 1));
  }
  return shown;
}

}  // namespace bala
