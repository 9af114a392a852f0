#pragma once

#include <optional>

#include "lib/driver/reformulation.hpp"
#include "lib/driver/routes.hpp"
#include "lib/verify/slack_orderings.hpp"
#include "lib/verify/verifier.hpp"

namespace bala {

/// All that comes before the first iteration. Building the engine's form and ordering the slacks for the
/// proof are each serial and need nothing from the other, so they run side by side.
struct Preparation {
  /// Reports the plan through `callbacks`. `start` may be null.
  Preparation(const Problem& problem, const Recipe& recipe, const Settings& settings,
              const Callbacks& callbacks, const Start* start);

  std::optional<Reformulation> reformulation;
  std::optional<Routes> routes;
  Plan plan;
  Iterate reduced_start;
  SlackOrderings orderings;
};

/// The plan, with none of the rest.
Plan plan_only(const Problem& problem, const Settings& settings);

}  // namespace bala
