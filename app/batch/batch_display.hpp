#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "app/reports/batch_results.hpp"

namespace bala {

/// The line for a problem that has just ended as number `done` of `total`.
std::string batch_event_line(const BatchRow& row, std::size_t done, std::size_t total,
                             std::string_view remark = "");

std::string batch_progress_bar(std::size_t done, std::size_t total, double seconds,
                               const std::vector<std::string>& running);

/// A line for each row, the reasons for errors, and the counts by status, of a batch of `total` problems.
std::string batch_closing_table(const std::vector<BatchRow>& rows, std::size_t total, bool compared);

}  // namespace bala
