#include "parsers/parallel_text.hpp"

#include <algorithm>
#include <exception>

namespace bala {

void write_rows(OutputFile& file, int rows, int width, const RowFormatter& format) {
  constexpr int kNumbersInPiece = 4000;
  const long piece_rows = std::max(1, kNumbersInPiece / std::max(1, width));
  const long pieces = (rows + piece_rows - 1) / piece_rows;
  const auto format_piece = [&](long piece, std::string& text) {
    text.clear();
    const auto end = static_cast<int>(std::min<long>(rows, (piece + 1) * piece_rows));
    for (auto row = static_cast<int>(piece * piece_rows); row < end; ++row) format(row, text);
  };
  std::string text;
  if (pieces <= 1) {
    format_piece(0, text);
    return file.write(text);
  }

  std::exception_ptr failure;  // An exception may not leave a parallel region.
#pragma omp parallel for ordered schedule(static, 1) private(text)
  for (long piece = 0; piece < pieces; ++piece) {
    std::exception_ptr own;
    try {
      format_piece(piece, text);
    } catch (...) {
      own = std::current_exception();
    }
#pragma omp ordered
    try {
      if (own) std::rethrow_exception(own);
      if (!failure) file.write(text);
    } catch (...) {
      if (!failure) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace bala
