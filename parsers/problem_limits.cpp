#include "parsers/problem_limits.hpp"

#include <fmt/core.h>

namespace bala {
namespace {

/// What any file may declare, however short: 80 MB of doubles.
constexpr long kDimensionsUnbacked = 10'000'000;
/// Real files spend several bytes on a dimension. This leaves room for sparse data on a packed PSD cone.
constexpr long kDimensionsPerByte = 32;

}  // namespace

void DimensionBudget::claim(long size, int& total, std::string_view what) {
  if (size > kMaxDimension - total) {
    scanner_.fail(fmt::format("{} is {}{}, over the limit of {}", what, total > 0 ? "more than " : "", size,
                              kMaxDimension));
  }
  total += static_cast<int>(size);
  claimed_ += size;
  const auto bytes = static_cast<long>(scanner_.source().text.size());
  const long allowed = kDimensionsUnbacked + kDimensionsPerByte * bytes;
  if (claimed_ > allowed) {
    scanner_.fail(fmt::format("the dimensions add up to {}, over the limit of {} for a file of {} bytes",
                              claimed_, allowed, bytes));
  }
}

}  // namespace bala
