#pragma once

#include <sys/types.h>

#include <chrono>
#include <optional>
#include <string>
#include <vector>

namespace bala {

/// A run of this same program in a process of its own, which dies if this one does.
class ChildProcess {
 public:
  struct Limits {
    double seconds;  ///< Either may be infinite.
    double bytes;    ///< Of resident memory.
  };
  enum class Exceeded { Nothing, Time, Memory };

  struct Outcome {
    Exceeded exceeded;  ///< The limit that it was stopped for.
    int signal;         ///< The signal that ended it, or 0.
    double seconds;
    double peak_bytes;
    std::string output;
    std::string diagnostics;
  };

  ChildProcess(std::vector<std::string> arguments, const Limits& limits);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  /// Kills it if it still runs.
  ~ChildProcess();

  /// Enforces the limits, and gives the outcome if it has ended. Not to be called after that.
  std::optional<Outcome> poll();

  /// Asks it to write its best point and end. poll() kills it if that takes too long.
  void ask_to_stop();

  /// Sleeps until a child ends, a signal comes, or it is time to look at the limits again.
  static void wait_for_any();

 private:
  /// A file in memory. Unlike a pipe it never fills, so the child need not wait to be read.
  struct Capture {
    Capture();
    Capture(const Capture&) = delete;
    Capture& operator=(const Capture&) = delete;
    ~Capture();
    [[nodiscard]] std::string text() const;

    int descriptor;
  };

  [[nodiscard]] double age() const;
  void enforce_limits();

  Limits limits_;
  Capture output_;
  Capture diagnostics_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  pid_t id_ = 0;  ///< 0 once it has been reaped.
  Exceeded exceeded_ = Exceeded::Nothing;
  std::optional<double> asked_at_;  ///< Its age when it was asked to stop.
};

}  // namespace bala
