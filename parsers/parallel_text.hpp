#pragma once

#include <functional>
#include <string>

#include "parsers/output_file.hpp"

namespace bala {

/// Appends the text of one row. It is called from several threads at once.
using RowFormatter = std::function<void(int row, std::string& text)>;

/// Writes rows 0 to `rows` - 1 in order, each of about `width` numbers. Turning numbers into digits is the
/// slow part of writing a large matrix, so all threads share it.
void write_rows(OutputFile& file, int rows, int width, const RowFormatter& format);

}  // namespace bala
