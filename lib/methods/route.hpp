#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "lib/methods/context.hpp"
#include "lib/methods/cost.hpp"

namespace bala {

/// What a route is made from.
struct RouteInput {
  const StandardForm& form;
  const Settings& settings;
  TraceOrigin trace_origin;  ///< Of the builder's bound.
};

/// One way to solve a form: a bundle for the loop, with its penalty rule and its own state. Each route has a
/// maker that returns null where the route does not apply, and that only estimates: it is called on every
/// problem.
class Route {
 public:
  Route() = default;
  Route(const Route&) = delete;
  Route& operator=(const Route&) = delete;
  virtual ~Route() = default;

  /// The value of --route that allows it.
  [[nodiscard]] virtual RouteKind kind() const = 0;
  /// For the log; a string literal.
  [[nodiscard]] virtual std::string_view name() const = 0;
  /// Phrases for `bala info`, such as the size of a factor.
  [[nodiscard]] virtual std::vector<std::string> describe() const { return {}; }

  /// Whether its number of steps hardly depends on the data, so that cost() is that of the whole solve.
  [[nodiscard]] virtual bool is_predictable() const = 0;
  /// For a route that is not predictable, the cost of a solve that goes well.
  [[nodiscard]] virtual Cost cost() const = 0;

  /// Does ahead of time the part of run() that only arranges data, on one thread.
  virtual void prepare(const Iterate& /*start*/) {}

  /// Runs from the context's start: once, unless it is a projection route. A route that is not predictable
  /// gives up once it has spent `budget` nominal seconds without being well on its way. If exhausted, it
  /// leaves in `last` a point worth going on from, or nothing.
  virtual Outcome run(const Context& context, double budget, Iterate& last) = 0;
};

}  // namespace bala
