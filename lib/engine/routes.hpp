#pragma once

#include <optional>
#include <string>

#include "lib/engine/context.hpp"
#include "lib/engine/low_rank/low_rank_route.hpp"

namespace bala {

/// Chooses the method for a form, and runs it. For the automatic bundle that is the route that the cost model
/// prefers, and then the others for as long as each is exhausted.
class Routes {
 public:
  /// `origin` is that of the builder's trace bound.
  Routes(const StandardForm& form, const Settings& settings, TraceOrigin origin);

  /// The name of the bundle or method that a cold solve runs first.
  [[nodiscard]] std::string first() const;

  /// Does ahead of time the part of run() that only arranges data, on one thread.
  void prepare(const Iterate& start, Route start_route);

  /// Throws InputError if no route fits in memory.
  Outcome run(const Context& context);

 private:
  [[nodiscard]] bool begins_low_rank(Route start_route) const;
  Outcome run_whole_stages(const Context& context, const Iterate& start, bool centered) const;

  const StandardForm& form_;
  const Settings& settings_;
  bool low_rank_ = false;
  bool whole_ = true;  ///< Whether whole blocks may run, first or after the other.
  double budget_ = HUGE_VAL;
  Cost whole_cost_;
  std::optional<LowRankRoute> prepared_;
};

}  // namespace bala
