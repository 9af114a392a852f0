#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "lib/methods/route.hpp"

namespace bala {

/// A method's chance at a form. It ends early if the end is not in sight after `budget` estimated seconds.
struct Turn {
  std::shared_ptr<Route> route;
  double budget = HUGE_VAL;
  /// The turn of a method on a factor, should this one find that X is of low rank. If that stalls, this one
  /// goes on.
  std::shared_ptr<Turn> detour{};
};

struct Schedule {
  std::vector<Turn> turns;
  /// Whether only the methods on a factor are listed, with no budgets. Costing the others can take a tenth as
  /// long as a solve that never needs them.
  bool is_open = false;
};

/// The methods that the settings allow on a form, in the order in which to try them. Throws InputError if the
/// settings ask for one that does not apply.
Schedule choose_turns(const RouteInput& input, bool may_leave_open);

/// If a symmetry makes the interior-point method cheaper, revises the turns from number `next` to suit.
/// Returns the budget that this leaves a turn before them.
double exploit_symmetry(const Context& context, std::size_t next, std::vector<Turn>& turns);

/// Gives each method its turn until one settles the form. It alone hands a point from one method to the next,
/// retries a method, and recovers from one that fails.
class Routes {
 public:
  /// `origin` is that of the builder's trace bound.
  Routes(const StandardForm& form, const Settings& settings, TraceOrigin origin);
  Routes(const Settings& settings, std::vector<Turn> turns) : settings_(settings), turns_(std::move(turns)) {}

  /// The name of the route or bundle that a cold solve runs first, and what there is to say of it.
  [[nodiscard]] std::string first() const;
  [[nodiscard]] std::vector<std::string> describe() const;
  /// Of every route that may get a turn.
  [[nodiscard]] std::map<std::string, double> costs();

  /// A method that throws or does not fit in memory loses its turn. If it was the last, the exception is
  /// passed on, once the verifier has seen that method's best point. With `may_defer`, an interior-point
  /// method that stalls far from a solution ends the run. Runs once.
  Outcome run(const Context& context, bool may_defer = false);

 private:
  /// A start goes back to the route that made it, unless that is absent or in reserve.
  [[nodiscard]] std::size_t first_for(RouteKind start_route) const;
  /// Whether this is ADMM's trial before turn `next`, which is the interior-point method's.
  [[nodiscard]] bool warms_interior_point(const Turn& turn, std::size_t next) const;
  /// Sets the turn's budget, which the other routes or a symmetry may lower once the turn has proved slow.
  void begin_turn(const Context& context, const Turn& turn, std::size_t next, Algorithm started_by);
  /// If the schedule is open, plans the turns from number `next` on. Returns the budget of the one before,
  /// which runs `current`.
  double close_schedule(std::size_t next = 0, Algorithm current = Algorithm::Start);
  /// Calls exploit_symmetry, the first time only.
  double seek_symmetry(const Context& context, std::size_t next);

  const Settings& settings_;
  std::vector<Turn> turns_;
  std::optional<RouteInput> unplanned_;  ///< While the schedule is open.
  bool has_sought_symmetry_ = false;
};

}  // namespace bala
