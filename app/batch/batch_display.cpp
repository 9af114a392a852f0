#include "app/batch/batch_display.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "app/reports/printable.hpp"

namespace bala {
namespace {

constexpr std::size_t kBarWidth = 24;

std::string known_number(double value, fmt::format_string<double&> format) {
  return std::isnan(value) ? "-" : fmt::format(format, value);
}

std::string batch_totals(const std::vector<BatchRow>& rows, std::size_t total, bool compared) {
  std::map<std::string, int> statuses;
  int solved = 0;
  int agreeing = 0;
  int differing = 0;
  for (const BatchRow& row : rows) {
    ++statuses[row.status];
    solved += row.solved() ? 1 : 0;
    if (row.agrees) ++(*row.agrees ? agreeing : differing);
  }
  std::vector<std::string> counts;
  counts.reserve(statuses.size() + 1);
  for (const auto& [status, count] : statuses) counts.push_back(fmt::format("{} {}", count, status));
  if (rows.size() < total) counts.push_back(fmt::format("{} not finished", total - rows.size()));
  std::string text =
      fmt::format("solved {} of {}{}{}\n", solved, total, total > 0 ? ": " : "", fmt::join(counts, ", "));
  if (!compared) return text;
  return text + fmt::format("reference: {} agree, {} differ, {} not compared\n", agreeing, differing,
                            static_cast<int>(total) - agreeing - differing);
}

}  // namespace

std::string batch_event_line(const BatchRow& row, std::size_t done, std::size_t total,
                             std::string_view remark) {
  return fmt::format("[{:{}}/{}] {}: {} in {:.2f} s{}{}\n", done, fmt::formatted_size("{}", total), total,
                     printable(row.problem), row.status, row.seconds, remark,
                     row.agrees.value_or(true) ? "" : ", but differs from the reference");
}

std::string batch_progress_bar(std::size_t done, std::size_t total, double seconds,
                               const std::vector<std::string>& running) {
  return printable(fmt::format("[{:-<{}}] {}/{}  {:.0f} s  {}", std::string(kBarWidth * done / total, '#'),
                               kBarWidth, done, total, seconds, fmt::join(running, ", ")));
}

std::string batch_closing_table(const std::vector<BatchRow>& rows, std::size_t total, bool compared) {
  std::size_t width = std::string_view("problem").size();
  for (const BatchRow& row : rows) width = std::max(width, printable(row.problem).size());
  const auto line = [&](const std::string& problem, const std::vector<std::string>& cells, bool differs) {
    return fmt::format("{:<{}}  {:<17}{:>16}{:>9}{:>9}{:>7}{:>{}}{}\n", printable(problem), width, cells[0],
                       cells[1], cells[2], cells[3], cells[4], compared ? cells[5] : "", compared ? 16 : 0,
                       differs ? "  differs" : "");
  };
  std::string table = line("problem", {"status", "objective", "error", "seconds", "MB", "reference"}, false);
  std::string reasons;
  for (const BatchRow& row : rows) {
    table += line(row.problem,
                  {row.status, known_number(row.primal_objective, "{:.9g}"),
                   known_number(row.error, "{:.1e}"), known_number(row.seconds, "{:.2f}"),
                   known_number(row.megabytes, "{:.0f}"), known_number(row.reference, "{:.9g}")},
                  !row.agrees.value_or(true));
    if (row.status == "error") reasons += printable(row.problem + ": " + row.message) + '\n';
  }
  return table + '\n' + reasons + batch_totals(rows, total, compared);
}

}  // namespace bala
