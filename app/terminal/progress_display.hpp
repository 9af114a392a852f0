#pragma once

#include <chrono>
#include <string>

#include "app/reports/progress_table.hpp"

namespace bala {

/// The progress table on standard error.  On a terminal, a live line below it shows the latest.
class ProgressDisplay {
 public:
  void show(const Progress& progress);
  void note(const std::string& text);

  /// Keeps the live line's clock running through a long iteration. Cheap enough to call very often.
  void tick();

  /// Shows the last iteration, if it was skipped.
  void finish();

 private:
  using Clock = std::chrono::steady_clock;

  ProgressTable table_;
  Clock::time_point started_ = Clock::now();
  Clock::time_point last_redraw_ = started_;
};

}  // namespace bala
