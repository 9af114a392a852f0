#pragma once

#include <string_view>

#include "parsers/line_scanner.hpp"

namespace bala {

/// The most that a problem file may declare of each: scalar variables, rows, and matrix orders in total.
/// It is a hundred times the largest problems solved, and sums of a few such numbers still fit an int.
inline constexpr int kMaxDimension = 100'000'000;

/// Adds up the dimensions that a file declares. Vectors of these lengths are dense, so their total is also
/// held in proportion to the file's size: a few bytes of header cannot claim gigabytes.
class DimensionBudget {
 public:
  explicit DimensionBudget(const LineScanner& scanner) : scanner_(scanner) {}

  /// Adds `size` to `total`, which counts `what`, or fails at the scanner's line.
  void claim(long size, int& total, std::string_view what);

 private:
  const LineScanner& scanner_;
  long claimed_ = 0;
};

}  // namespace bala
