#include "lib/presolve/presolver.hpp"
#include "tests/paper/recorded_run.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

/// Theta of a cycle in its sparse form, in which every vertex's constraint touches row 0.
Problem theta_of_cycle(int vertices) {
  Problem problem;
  problem.sense = Sense::Maximize;
  problem.variables.matrix_orders = {vertices + 1};
  problem.constraints.cones = {{ConeKind::Zero, 2 * vertices + 1}};
  problem.offset.resize(2 * vertices + 1);
  problem.offset[0] = -1;
  problem.weights = {{0, 0, 0, 0, 1}};
  for (int v = 1; v <= vertices; ++v) {
    const int next = v % vertices + 1;
    problem.weights.insert(problem.weights.end(),
                           {{kConstant, 0, v, v, 1},
                            {v, 0, v, v, 1},
                            {v, 0, v, 0, -0.5},
                            {vertices + v, 0, std::max(v, next), std::min(v, next), 1}});
  }
  return problem;
}

}  // namespace

TEST_CASE("the spectral bundle finds theta of an even cycle, with the heavy row scaled") {
  const Problem problem = theta_of_cycle(40);
  CHECK(Presolver(problem, {.scale_x = true}).presolve_notes().back() == "scaled up 1 heavy row of X");
  const Settings settings = with_bundle(BundleKind::Spectral, 1e-6);
  const Result cold = solved(problem, settings);
  CHECK(cold.errors.primal_objective == doctest::Approx(20).epsilon(1e-5));

  const Presolver scaled(problem, {.scale_x = true});
  const Solution back = scaled.restore(scaled.reduce(cold.state.solution), Mapping::Point);
  CHECK(measure_errors(problem, back, settings.tolerance).worst() <= settings.tolerance);
}

}  // namespace bala::test
