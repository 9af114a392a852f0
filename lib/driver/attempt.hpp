#pragma once

#include "lib/driver/incumbent.hpp"
#include "lib/driver/routes.hpp"

namespace bala {

/// Why a problem is solved.
enum class Role {
  Main,     ///< For the caller.
  Witness,  ///< To compare its value with the caller's, so that value is confirmed in turn.
  Probe,    ///< For a point or a value that its caller checks.
};

/// What solve() was given, and when.
struct Task {
  const Problem& problem;
  const Settings& settings;
  const Callbacks& callbacks;
  Monitor::Clock::time_point started = Monitor::Clock::now();
  Role role = Role::Main;
  int depth = 0;  ///< How many solves are waiting for this one.

  [[nodiscard]] double seconds() const;

  /// Interrupted or TimeLimit, once either holds.
  [[nodiscard]] std::optional<Status> time_up() const;
};

/// Solves a problem that `task` has raised, in silence and with default settings. Throws Stopped once time is
/// up.
Result solve_auxiliary(const Task& task, const Problem& problem, double tolerance, Role role);

Plan make_plan(const Reformulation& reformulation, const Routes& routes, const Settings& settings);

/// One run of the engine, on one reformulation of the problem. What it finds goes to the incumbent.
class Attempt {
 public:
  /// Builds the form, or throws Stopped. `start` and `earlier` may be null.
  Attempt(const Task& task, const Recipe& recipe, const Start* start, Incumbent& incumbent,
          const Attempt* earlier);

  /// With `may_defer`, it gives up early if the form looks hopeless, and is then deferred.
  void run(bool may_defer);
  [[nodiscard]] bool is_deferred() const { return is_deferred_; }

  [[nodiscard]] const Reformulation& reformulation() const { return reformulation_; }
  [[nodiscard]] const Monitor& monitor() const { return monitor_; }

 private:
  [[nodiscard]] const StandardForm& form() const { return reformulation_.presolver().form(); }
  void try_without_iterating();

  const Task& task_;
  Resume resume_;
  Incumbent& incumbent_;
  Callbacks callbacks_;  ///< The task's, with objectives brought back to the file's units.
  Reformulation reformulation_;
  Routes routes_;
  Iterate start_;
  Monitor monitor_;
  std::optional<std::vector<double>> exposing_;
  bool is_deferred_ = false;
};

}  // namespace bala
