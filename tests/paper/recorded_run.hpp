#pragma once

#include <vector>

#include "lib/driver/solve.hpp"

namespace bala::test {

struct RecordedRun {
  Result result;
  std::vector<Progress> log;
};

inline RecordedRun record_run(const Problem& problem, Settings settings, const Start* start = nullptr) {
  RecordedRun run;
  Callbacks callbacks;
  callbacks.on_progress = [&](const Progress& progress) { run.log.push_back(progress); };
  settings.threads = 1;
  run.result = solve(problem, settings, callbacks, start);
  return run;
}

inline Settings with_bundle(BundleKind bundle, double tolerance) {
  Settings settings;
  settings.bundle = bundle;
  settings.tolerance = tolerance;
  return settings;
}

}  // namespace bala::test
