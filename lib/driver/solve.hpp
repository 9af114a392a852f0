#pragma once

#include "lib/model/problem.hpp"
#include "lib/model/result.hpp"
#include "lib/model/settings.hpp"

namespace bala {

/// Builds, solves, undoes and verifies. Throws InputError for bad settings, a start of the wrong shape, or
/// a problem that cannot fit in memory. Keeps no global state, so solves may run side by side.
Result solve(const Problem& problem, const Settings& settings, const Callbacks& callbacks = {},
             const Start* start = nullptr);

/// What solve() would do, without iterating.
Plan plan(const Problem& problem, const Settings& settings);

}  // namespace bala
