#include "app/reports/progress_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bala {
namespace {

/// Most solves end within this many rows, and are shown in full.
constexpr long kRowsShownInFull = 30;

/// Later rows are a second apart, or a twentieth of the time so far: an hour takes about 150 rows.
constexpr double kLeastRowSeconds = 1;
constexpr double kRowShareOfElapsed = 0.05;

std::string table_heading(Algorithm algorithm) {
  std::string_view own = "  rank";
  if (algorithm == Algorithm::InteriorPoint) own = "      mu  step";
  if (algorithm == Algorithm::Bala) own = "     rho  rank bundle";
  if (algorithm == Algorithm::Cgal) own = "     rho  rank";
  return fmt::format("\n  iter  seconds      primal obj        dual obj   p.res   d.res     gap{}  [{}]\n",
                     own, to_string(algorithm));
}

std::string magnitude_cell(double value) {
  return fmt::format("{:>8}", std::isnan(value) ? "-" : fmt::format("{:.1e}", std::abs(value)));
}

/// A null step's number is marked with an n.
std::string table_row(const Progress& progress, double seconds) {
  std::string row = fmt::format("{:6}{}{:8.2f} {:15.8e} {:15.8e}", progress.iteration,
                                progress.descent == false ? 'n' : ' ', seconds, progress.primal_objective,
                                progress.dual_objective);
  for (const double error : {progress.primal_residual, progress.dual_residual, progress.gap})
    row += magnitude_cell(error);
  if (progress.algorithm == Algorithm::InteriorPoint)
    return row + magnitude_cell(progress.mu) + fmt::format("{:6.2f}", progress.step_size);
  if (!std::isnan(progress.rho)) row += magnitude_cell(progress.rho);
  if (progress.rank) row += fmt::format("{:6}", *progress.rank);
  if (progress.bundle_size > 0) row += fmt::format("{:7}", progress.bundle_size.value_or(0));
  return row;
}

}  // namespace

std::string ProgressTable::add(const Progress& progress) {
  const bool is_new_method = headed_ != progress.algorithm;
  const std::string earlier = is_new_method ? flush() : "";
  skipped_ = progress;
  const double interval = std::max(kLeastRowSeconds, kRowShareOfElapsed * progress.seconds);
  const bool is_due =
      is_new_method || rows_ < kRowsShownInFull || progress.seconds - last_row_seconds_ >= interval;
  return is_due ? earlier + flush() : "";
}

std::string ProgressTable::flush() {
  if (!skipped_) return "";
  const Progress progress = *skipped_;
  skipped_.reset();
  const std::string heading = headed_ != progress.algorithm ? table_heading(progress.algorithm) : "";
  headed_ = progress.algorithm;
  ++rows_;
  last_row_seconds_ = progress.seconds;
  return heading + table_row(progress, progress.seconds) + '\n';
}

std::string ProgressTable::preview(double seconds) const {
  return skipped_ ? table_row(*skipped_, seconds) : "";
}

}  // namespace bala
