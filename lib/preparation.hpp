#pragma once

#include <optional>

#include "lib/builder/builder.hpp"
#include "lib/engine/routes.hpp"
#include "lib/verify/slack_orderings.hpp"

namespace bala {

/// All that comes before the first iteration. Building the engine's form and ordering the slacks for the
/// proof are each serial and need nothing from the other, so they run side by side.
struct Preparation {
  /// Reports the plan through `callbacks`. `start` may be null.
  Preparation(const Problem& problem, const Settings& settings, const Callbacks& callbacks,
              const Start* start);

  std::optional<Builder> builder;
  std::optional<Routes> routes;
  Plan plan;
  Iterate reduced_start;
  std::optional<Errors> start_errors;
  SlackOrderings orderings;
};

/// The plan, with none of the rest.
Plan plan_only(const Problem& problem, const Settings& settings);

}  // namespace bala
