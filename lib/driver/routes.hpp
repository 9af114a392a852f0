#pragma once

#include <memory>
#include <string>
#include <vector>

#include "lib/methods/route.hpp"

namespace bala {

/// Chooses the routes for a form, and runs each in turn for as long as the one before is exhausted.
class Routes {
 public:
  /// `origin` is that of the builder's trace bound.
  Routes(const StandardForm& form, const Settings& settings, TraceOrigin origin);

  /// The name of the bundle or method that a cold solve runs first, and what there is to say of it.
  [[nodiscard]] std::string first() const;
  [[nodiscard]] std::vector<std::string> describe() const;

  /// Does ahead of time the part of run() that only arranges data, on one thread.
  void prepare(const Iterate& start, RouteKind start_route);

  /// Throws InputError if no route fits in memory.
  Outcome run(const Context& context);

 private:
  struct Turn {
    std::shared_ptr<Route> route;
    double budget = 0;
  };

  /// `routes` are sorted by cost.
  void schedule(std::vector<std::unique_ptr<Route>> routes);
  /// A start goes back to the route that made it, unless that is absent or in reserve.
  [[nodiscard]] std::size_t first_for(RouteKind start_route) const;

  const StandardForm& form_;
  const Settings& settings_;
  std::vector<Turn> turns_;  ///< In the order in which they run.
};

}  // namespace bala
