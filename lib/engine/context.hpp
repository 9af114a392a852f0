#pragma once

#include "lib/engine/monitor.hpp"
#include "lib/model/settings.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// What every method is given.
struct Context {
  const StandardForm& form;
  const Settings& settings;
  Monitor& monitor;
  const Iterate& start;  ///< Either member, or both, may be empty.
  Route start_route = Route::Auto;
  double start_rho = 0;
  long start_sweeps = 0;
};

/// Runs one of the paper's bundles, or its baseline, with no other help.
Outcome run_as_printed(const Context& context);

}  // namespace bala
