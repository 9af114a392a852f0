// A schedule that is left open until the methods on a factor have had their chance.

#include <doctest/doctest.h>

#include <algorithm>

#include "lib/driver/routes.hpp"
#include "tests/methods/engine_rig.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

/// Refuses all that a method on a factor finds, and accepts anything else.
class RefusingFactors final : public Verification {
 public:
  double submit(Iterate /*iterate*/, const Provenance& from, bool /*hurried*/) override {
    submitted.push_back(from.algorithm);
    return from.algorithm == Algorithm::Mixing || from.algorithm == Algorithm::Bala ? 1 : 0;
  }
  bool submit_ray(const Iterate& /*ray*/, bool /*ray_is_y*/) override { return false; }
  void checkpoint(Iterate /*iterate*/, const Provenance& /*from*/) override {}

  std::vector<Algorithm> submitted;
};

}  // namespace

TEST_CASE("an open schedule is the beginning of the whole one") {
  int open = 0;
  for (const Family family : {Family::MaxCut, Family::Theta, Family::Completion}) {
    for (const int size : {60, 400, 1600}) {
      INFO(static_cast<int>(family), " ", size);
      const Problem problem = graph_problem(family, size, 1);
      const EngineRig rig(problem, {});
      const RouteInput input{rig.form(), rig.settings, rig.monitor.trace_bound.origin};
      const Schedule first = choose_turns(input, true);
      const Schedule whole = choose_turns(input, false);
      open += first.is_open ? 1 : 0;
      CHECK_FALSE(whole.is_open);
      REQUIRE(first.turns.size() <= whole.turns.size());
      for (std::size_t k = 0; k < first.turns.size(); ++k)
        CHECK(first.turns[k].route->algorithm() == whole.turns[k].route->algorithm());
      CHECK(plan(problem, {}).route_costs.size() > 1);
    }
  }
  CHECK(open >= 3);
}

TEST_CASE("the other routes get their turns after an open schedule fails") {
  const Problem problem = graph_problem(Family::MaxCut, 300, 1);
  const EngineRig rig(problem, on_route(RouteKind::Auto, 1e-3));
  const TraceOrigin origin = rig.monitor.trace_bound.origin;
  REQUIRE(choose_turns({rig.form(), rig.settings, origin}, true).is_open);
  RefusingFactors verification;
  Monitor monitor(rig.form(), rig.settings, rig.callbacks, verification, Monitor::Clock::now());
  monitor.trace_bound = rig.monitor.trace_bound;
  CHECK(Routes(rig.form(), rig.settings, origin).run({rig.form(), rig.settings, monitor, {}}) ==
        Outcome::Settled);
  CHECK(verification.submitted.front() == Algorithm::Mixing);
  CHECK(std::ranges::count(verification.submitted, Algorithm::Bala) > 0);
}

}  // namespace bala::test
