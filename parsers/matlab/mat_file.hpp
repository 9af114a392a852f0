#pragma once

#include <complex>
#include <string>
#include <string_view>
#include <vector>

namespace bala {

/// A variable of a MAT-file, or a part of one.
struct MatValue {
  enum class Kind { Numbers, Text, Cells, Fields, Other };

  /// A number that is not zero.
  struct Entry {
    int row;
    int column;
    std::complex<double> value;
  };

  Kind kind = Kind::Other;
  long rows = 0;
  long columns = 0;  ///< Any further dimensions are counted in.
  std::vector<Entry> entries;
  std::string text;
  std::vector<MatValue> parts;     ///< The cells by columns, or the fields of a single struct.
  std::vector<std::string> names;  ///< Those of the fields.

  [[nodiscard]] long size() const { return rows * columns; }
  [[nodiscard]] long index(const Entry& entry) const { return entry.row + entry.column * rows; }
  /// Null if there is none.
  [[nodiscard]] const MatValue* field(std::string_view name) const;
};

/// Whether a file begins as MATLAB's do from version 5 on.
bool looks_like_mat(std::string_view bytes);

/// The variables of a file with these bytes, as the fields of a struct. Throws InputError.
MatValue read_mat_variables(std::string_view bytes);

}  // namespace bala
