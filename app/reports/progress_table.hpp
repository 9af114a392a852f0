#pragma once

#include <optional>
#include <string>

#include "lib/model/result.hpp"

namespace bala {

/// The text of the progress table. It shows each of the first iterations and then fewer and fewer, so that a
/// long run stays readable. The last columns are the method's own, and get a new heading when it changes.
class ProgressTable {
 public:
  /// The lines to print now, which may be none.
  std::string add(const Progress& progress);
  /// The lines of the last iteration, if it was skipped.
  std::string flush();
  /// The skipped iteration's row, as of a later time and with no line end; or nothing.
  [[nodiscard]] std::string preview(double seconds) const;

 private:
  std::optional<Progress> skipped_;
  std::optional<Algorithm> headed_;
  long rows_ = 0;
  double last_row_seconds_ = 0;
};

}  // namespace bala
