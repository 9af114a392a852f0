#include "parsers/parallel_text.hpp"

#include <algorithm>

#include "lib/platform/threads.hpp"

namespace bala {

void write_rows(OutputFile& file, int rows, int width, const RowFormatter& format) {
  constexpr int kNumbersInPiece = 4000;
  const long piece_rows = std::max(1, kNumbersInPiece / std::max(1, width));
  const auto format_piece = [&](long piece, std::string& text) {
    text.clear();
    const auto end = static_cast<int>(std::min<long>(rows, (piece + 1) * piece_rows));
    for (auto row = static_cast<int>(piece * piece_rows); row < end; ++row) format(row, text);
  };
  make_and_take<std::string>((rows + piece_rows - 1) / piece_rows, format_piece,
                             [&](const std::string& text) { file.write(text); });
}

}  // namespace bala
