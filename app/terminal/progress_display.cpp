#include "app/terminal/progress_display.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "app/terminal/terminal.hpp"

namespace bala {
namespace {

/// Most solves end within this many iterations, and are shown in full.
constexpr long kRowsShownInFull = 30;

/// Later rows are a second apart, or a twentieth of the time so far: an hour takes about 150 rows.
constexpr double kLeastRowSeconds = 1;
constexpr double kRowShareOfElapsed = 0.05;

constexpr std::chrono::milliseconds kRedrawInterval{100};

constexpr std::string_view kTableHeading =
    "\n  iter  seconds      primal obj        dual obj   p.res   d.res     gap     rho  rank bundle\n";

std::string residual_cell(double value) {
  return std::isnan(value) ? "-" : fmt::format("{:.1e}", std::abs(value));
}

/// A null step's number is marked with an n.
std::string table_row(const Progress& progress, double seconds) {
  return fmt::format("{:6}{}{:8.2f} {:15.8e} {:15.8e} {:>7} {:>7} {:>7} {:>7} {:5}{}", progress.iteration,
                     progress.descent ? ' ' : 'n', seconds, progress.primal_objective,
                     progress.dual_objective, residual_cell(progress.primal_residual),
                     residual_cell(progress.dual_residual), residual_cell(progress.gap),
                     residual_cell(progress.rho), progress.rank,
                     progress.bundle_size > 0 ? fmt::format("{:7}", progress.bundle_size) : "");
}

}  // namespace

void ProgressDisplay::show(const Progress& progress) {
  latest_ = progress;
  latest_printed_ = false;
  const double interval = std::max(kLeastRowSeconds, kRowShareOfElapsed * progress.seconds);
  if (rows_ < kRowsShownInFull || progress.seconds - last_row_seconds_ >= interval) print_latest();
  tick();
}

void ProgressDisplay::note(const std::string& text) {
  if (!latest_printed_) print_latest();
  print_diagnostic(fmt::format("        {}\n", text));
}

void ProgressDisplay::tick() {
  if (!has_live_line()) return;
  const Clock::time_point now = Clock::now();
  if (now - last_redraw_ < kRedrawInterval) return;
  last_redraw_ = now;
  const double seconds = std::chrono::duration<double>(now - started_).count();
  show_live_line(latest_printed_ ? fmt::format("{:7}{:8.2f}  working", "", seconds)
                                 : table_row(latest_, seconds));
}

void ProgressDisplay::finish() {
  if (!latest_printed_) print_latest();
  print_diagnostic("\n");
}

void ProgressDisplay::print_latest() {
  print_diagnostic(
      fmt::format("{}{}\n", rows_ == 0 ? kTableHeading : "", table_row(latest_, latest_.seconds)));
  ++rows_;
  latest_printed_ = true;
  last_row_seconds_ = latest_.seconds;
}

}  // namespace bala
