#pragma once

#include <memory>
#include <optional>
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

/// One method, set up for one form. Each route has a maker that returns null where the route does not apply,
/// and that only estimates: it is called on every problem. A route knows of no other, and never retries; the
/// driver does that.
class Route {
 public:
  Route() = default;
  Route(const Route&) = delete;
  Route& operator=(const Route&) = delete;
  virtual ~Route() = default;

  /// The value of --route that allows it.
  [[nodiscard]] virtual RouteKind kind() const = 0;
  [[nodiscard]] virtual Algorithm algorithm() const = 0;
  /// For the log; a string literal.
  [[nodiscard]] virtual std::string_view name() const = 0;
  /// Phrases for `bala info`, such as the size of a factor.
  [[nodiscard]] virtual std::vector<std::string> describe() const { return {}; }

  /// An interior-point method's number of steps hardly depends on the data, so its cost is that of the whole
  /// solve. For the others it is the cost of a solve that goes well.
  [[nodiscard]] virtual Cost cost() const = 0;
  /// The cost in double-double, if the route has run and can go on in it.
  [[nodiscard]] virtual std::optional<Cost> extended_cost() const { return std::nullopt; }

  /// Runs from the context's start. If exhausted, it leaves in `last` a point from which another method could
  /// go on, or nothing.
  virtual Outcome run(const Context& context, Iterate& last) = 0;
};

}  // namespace bala
