#include "lib/verify/slack_orderings.hpp"

#include <doctest/doctest.h>

#include "lib/driver/solve.hpp"
#include "lib/generate/generate.hpp"
#include "lib/verify/verify.hpp"

namespace bala {

TEST_CASE("orderings made ahead are used for their own pattern only, and do not change the errors") {
  const Problem problem = generate({.family = Family::MaxCut, .size = 400, .seed = 1}).problem;
  const Problem other = generate({.family = Family::MaxCut, .size = 400, .seed = 2}).problem;
  REQUIRE(SlackOrderings::are_worthwhile(problem));
  const Solution solution = solve(problem, {}).state.solution;
  const Errors plain = measure_errors(problem, solution, 1e-6);

  SlackOrderings own(problem);
  REQUIRE_FALSE(own.empty());
  CHECK(measure_errors(problem, solution, 1e-6, Effort::Prove, {}, &own).dimacs == plain.dimacs);
  CHECK(own.empty());

  SlackOrderings foreign(other);
  CHECK(measure_errors(problem, solution, 1e-6, Effort::Prove, {}, &foreign).dimacs == plain.dimacs);
  CHECK_FALSE(foreign.empty());
}

}  // namespace bala
