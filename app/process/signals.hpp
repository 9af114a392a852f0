#pragma once

#include <string>

// The stop signals are SIGINT, SIGTERM, SIGHUP (unless it is ignored, as under nohup) and SIGXCPU.

namespace bala {

/// Makes a stop signal remove the temporaries of unfinished outputs before it ends the process.
void clean_up_on_stop_signals();

/// Makes a stop signal ask for an orderly stop, and a closed pipe a failed write in place of a death, so that
/// a solve's outputs are still written. A later SIGINT or SIGTERM ends the process at once.
void catch_stop_signals();

/// The signal that has asked for a stop, or 0.
int stop_signal();

/// While it lives, a stop signal or the end of `seconds` prints a summary and ends the process at once. This
/// suits the reading of a solve's input, which may block, and leaves nothing to save. Afterwards, stop
/// signals are caught. There may be only one at a time.
class ImmediateStop {
 public:
  ImmediateStop(std::string interrupted_summary, std::string time_limit_summary, double seconds);
  ImmediateStop(const ImmediateStop&) = delete;
  ImmediateStop& operator=(const ImmediateStop&) = delete;
  ~ImmediateStop();
};

}  // namespace bala
