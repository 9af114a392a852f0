#include "lib/platform/team_tuner.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

namespace bala {
namespace {

/// The time of some steps over the least possible, if they are quickest on `best` threads.
double slowdown(TeamTuner& tuner, int best, int steps) {
  double total = 0;
  for (int step = 0; step < steps; ++step) {
    if (step % 20 == 0) tuner.restart();
    const double seconds = std::max<double>(tuner.threads(), best) / std::min(tuner.threads(), best);
    tuner.record(seconds);
    total += seconds;
  }
  return total / steps;
}

}  // namespace

TEST_CASE("the tuner finds the quickest team, follows it as it changes, and loses little by its trials") {
  TeamTuner tuner(16);
  for (const int best : {16, 2, 1, 8}) {
    CAPTURE(best);
    slowdown(tuner, best, 2000);
    CHECK(tuner.best() == best);
    CHECK(slowdown(tuner, best, 2000) < 1.03);
  }
}

TEST_CASE("a tuner with no choice makes no trials") {
  for (const int most : {0, 1}) {
    TeamTuner tuner(most);
    for (int step = 0; step < 10; ++step) {
      tuner.record(1);
      CHECK(tuner.threads() == most);
    }
  }
}

}  // namespace bala
