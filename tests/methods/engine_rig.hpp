#pragma once

#include <utility>

#include "lib/driver/incumbent.hpp"

namespace bala::test {

/// What a solve sets up around the engine, for tests that drive a route or a bundle themselves.
template <class Judge = Incumbent>
struct EngineRig {
  EngineRig(const Problem& problem, Settings chosen)
      : settings(std::move(chosen)),
        verifier(problem),
        reformulation(problem, {}),
        incumbent(verifier, settings.tolerance, callbacks, [] { return false; }),
        monitor(form(), settings, callbacks, incumbent, Monitor::Clock::now()) {
    incumbent.attend(reformulation);
    monitor.trace_bound = reformulation.presolver().trace_bound();
    monitor.trace_multipliers = reformulation.presolver().trace_multipliers();
  }

  [[nodiscard]] const StandardForm& form() const { return reformulation.presolver().form(); }
  Context context() { return {form(), settings, monitor, cold}; }

  Settings settings;
  Callbacks callbacks;
  Iterate cold;
  Verifier verifier;
  Reformulation reformulation;
  Judge incumbent;
  Monitor monitor;
};

}  // namespace bala::test
