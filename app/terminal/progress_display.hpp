#pragma once

#include <chrono>
#include <string>

#include "lib/model/result.hpp"

namespace bala {

/// The progress table on standard error. It shows each of the first iterations and then fewer and fewer, so
/// that a long run stays readable. On a terminal, a live line below it shows the latest.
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

  void print_latest();

  Progress latest_;  ///< Its route is not read, since that view may not outlive the callback.
  bool latest_printed_ = true;
  long rows_ = 0;
  double last_row_seconds_ = 0;
  Clock::time_point started_ = Clock::now();
  Clock::time_point last_redraw_ = started_;
};

}  // namespace bala
