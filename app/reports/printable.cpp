#include "app/reports/printable.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

namespace bala {
namespace {

/// Controls, overrides of direction, surrogates, and what is no character.
constexpr std::array<std::pair<char32_t, char32_t>, 7> kUnprintableRanges{{{0, 0x1F},
                                                                           {0x7F, 0x9F},
                                                                           {0x202A, 0x202E},
                                                                           {0x2066, 0x2069},
                                                                           {0xD800, 0xDFFF},
                                                                           {0xFFFE, 0xFFFF},
                                                                           {0x110000, 0x1FFFFF}}};

/// By its length, the least character that UTF-8 may encode so.
constexpr std::array<char32_t, 5> kLeastEncoded = {0, 0, 0x80, 0x800, 0x10000};

}  // namespace

std::size_t printable_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const std::size_t length = lead < 0x80 ? 1 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if ((lead & 0xC0U) == 0x80 || lead >= 0xF8 || text.size() < length) return 0;
  char32_t code = length == 1 ? lead : lead & (0x7FU >> length);
  for (const unsigned char next : text.substr(1, length - 1)) {
    if ((next & 0xC0U) != 0x80) return 0;
    code = code << 6U | (next & 0x3FU);
  }
  const auto holds_code = [code](const auto& range) { return range.first <= code && code <= range.second; };
  return code < kLeastEncoded[length] || std::ranges::any_of(kUnprintableRanges, holds_code) ? 0 : length;
}

std::string printable(std::string_view text, std::string_view kept) {
  std::string shown;
  while (!text.empty()) {
    const std::size_t length = kept.find(text[0]) != std::string_view::npos ? 1 : printable_length(text);
    if (length > 0) {
      shown += text.substr(0, length);
    } else {
      shown += fmt::format("\\x{:02x}", static_cast<unsigned char>(text[0]));
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return shown;
}

}  // namespace bala
