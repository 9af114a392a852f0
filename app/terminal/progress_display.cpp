#include "app/terminal/progress_display.hpp"

#include <fmt/core.h>

#include "app/terminal/terminal.hpp"

namespace bala {
namespace {

constexpr std::chrono::milliseconds kRedrawInterval{100};

}  // namespace

void ProgressDisplay::show(const Progress& progress) {
  if (const std::string lines = table_.add(progress); !lines.empty()) print_diagnostic(lines);
  tick();
}

void ProgressDisplay::note(const std::string& text) {
  print_diagnostic(fmt::format("{}        {}\n", table_.flush(), text));
}

void ProgressDisplay::tick() {
  if (!has_live_line()) return;
  const Clock::time_point now = Clock::now();
  if (now - last_redraw_ < kRedrawInterval) return;
  last_redraw_ = now;
  const double seconds = std::chrono::duration<double>(now - started_).count();
  const std::string row = table_.preview(seconds);
  show_live_line(row.empty() ? fmt::format("{:7}{:8.2f}  working", "", seconds) : row);
}

void ProgressDisplay::finish() {
  print_diagnostic(table_.flush() + '\n');
}

}  // namespace bala
