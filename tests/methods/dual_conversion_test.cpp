#include <optional>

#include "lib/linalg/vector.hpp"
#include "lib/methods/interior_point/chordal/chordal_route.hpp"
#include "lib/methods/interior_point/chordal/private_entries.hpp"
#include "tests/methods/engine_rig.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/structured.hpp"

namespace bala::test {
namespace {

CliqueForest finest_cliques(const StandardForm& form) {
  CliqueForest forest;
  for (const PsdBlock& block : form.blocks) forest.push_back(CliqueTree::of(block));
  return forest;
}

/// Solves the dual conversion of the rig's form, and returns the point or ray that the verifier accepted.
std::optional<Iterate> solve_converted(EngineRig<>& rig, const Iterate& start = {}) {
  const auto conversion = make_dual_conversion(rig.form(), finest_cliques(rig.form()));
  const StandardForm& form = conversion->form();
  const Iterate reduced = start.is_complete(rig.form()) ? conversion->reduce(start) : Iterate();
  Iterate lifted, unused;
  const Monitor::Lift lift = [&](Iterate iterate) { return lifted = conversion->lift(std::move(iterate)); };
  const Outcome outcome = rig.monitor.delegate(form, lift, [&](Monitor& monitor) {
    return make_interior_point_variant(form, conversion->variant())
        ->run({form, rig.settings, monitor, reduced}, unused);
  });
  return outcome == Outcome::Settled ? std::optional(lifted) : std::nullopt;
}

/// Places the points of a square grid, with the least excess over their true squared distances. If it is not
/// to be feasible, two neighbours must be further apart than their distances from the origin allow.
Problem mesh_distances(int side, bool is_feasible) {
  Problem problem;
  problem.variables.matrix_orders = {side * side};
  problem.offset = {-1, -1};
  problem.weights = {{0, 0, 0, 0, 1}, {1, 0, 1, 1, 1}};
  for (int i = 0; i < side * side; ++i) {
    for (int j = 0; j < i; ++j) {
      const int down = i / side - j / side, across = i % side - j % side;
      if (down > 1 || std::abs(across) > 1) continue;
      const auto row = static_cast<int>(problem.offset.size());
      problem.offset.push_back(i == 1 && !is_feasible ? -5 : -(down * down + across * across));
      problem.weights.insert(problem.weights.end(),
                             {{row, 0, i, i, 1}, {row, 0, j, j, 1}, {row, 0, i, j, -1}});
      problem.linear.push_back({row, row - 2, -1});
      problem.cost.push_back(1);
    }
  }
  problem.variables.cones = {{ConeKind::Nonnegative, static_cast<int>(problem.cost.size())}};
  problem.constraints.cones = {{ConeKind::Zero, static_cast<int>(problem.offset.size())}};
  return problem;
}

}  // namespace

TEST_CASE("solutions, and both kinds of ray, lift from the dual conversion of a model on mixed cones") {
  for (const Status status : {Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible}) {
    int tried = 0, settled = 0;
    for (std::uint64_t seed = 0; seed < 16; ++seed) {
      CAPTURE(seed);
      const Sense sense = seed % 2 == 0 ? Sense::Minimize : Sense::Maximize;
      const Planted planted = planted_model({ModelKind::Mixed, sense, 1, status}, seed);
      EngineRig<> rig(planted.problem, on_route(RouteKind::InteriorPoint));
      if (rig.form().blocks.empty()) continue;
      ++tried;
      const std::optional<Iterate> found = solve_converted(rig);
      if (found) CHECK(found->is_complete(rig.form()) == (status == Status::Optimal));
      settled += found ? 1 : 0;
    }
    CHECK(tried >= 8);
    CHECK(settled >=
          (status == Status::Optimal ? tried : tried / 2));  // The route has other plans for a ray.
  }
}

TEST_CASE("the dual conversion of a band finds its optimum, and sooner from a rough one") {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    CAPTURE(seed);
    const Planted planted = planted_band(80, 3, 40, 2, seed);
    EngineRig<> rough(planted.problem, on_route(RouteKind::InteriorPoint, 1e-4));
    EngineRig<> cold(planted.problem, on_route(RouteKind::InteriorPoint, 1e-7));
    EngineRig<> warm(planted.problem, cold.settings);
    const Iterate found = solve_converted(cold).value_or(Iterate());
    REQUIRE(found.is_complete(cold.form()));
    CHECK(cold.form().units.objective(dot(cold.form().b, found.y)) ==
          doctest::Approx(planted.optimum).epsilon(1e-5));
    CHECK(solve_converted(warm, solve_converted(rough).value_or(Iterate())));
    CHECK(warm.monitor.iterations() < cold.monitor.iterations());
  }
}

TEST_CASE("the chordal route finds with its next plan the rays that the dual conversion misses") {
  std::vector<Problem> problems{mesh_distances(12, false)};
  for (const Status status : {Status::PrimalInfeasible, Status::DualInfeasible}) {
    for (std::uint64_t seed = 0; seed < 16; ++seed)
      problems.push_back(planted_model({ModelKind::Mixed, Sense::Minimize, 1, status}, seed).problem);
  }
  for (std::size_t k = 0; k < problems.size(); ++k) {
    CAPTURE(k);
    EngineRig<> rig(problems[k], on_route(RouteKind::InteriorPoint));
    if (rig.form().blocks.empty()) continue;
    const CliqueForest forest = finest_cliques(rig.form());
    const auto route = make_planned_chordal_route(
        rig.form(),
        {{ChordalMethod::DualConversion, forest}, {ChordalMethod::Conversion, forest, {HUGE_VAL, 0}}});
    Iterate unused;
    CHECK(route->run(rig.context(), unused) == Outcome::Settled);
  }
}

TEST_CASE("the dual conversion of a mesh finds its optimum") {
  const Problem problem = mesh_distances(12, true);
  EngineRig<> rig(problem, on_route(RouteKind::InteriorPoint));
  const Iterate found = solve_converted(rig).value_or(Iterate());
  REQUIRE(found.is_complete(rig.form()));
  CHECK(std::abs(rig.form().units.objective(dot(rig.form().b, found.y))) < 1e-5);
}

TEST_CASE("the chordal route takes the dual conversion of a mesh, and proves it infeasible if it is") {
  for (const bool is_feasible : {true, false}) {
    CAPTURE(is_feasible);
    const Problem problem = mesh_distances(26, is_feasible);
    const Settings settings = on_route(RouteKind::InteriorPoint);
    CHECK(plan(problem, settings).route_notes.back() == "dual conversion");
    const Result result = solve(problem, settings);
    CHECK(to_string(result.status) == (is_feasible ? "optimal" : "primal_infeasible"));
    if (is_feasible) CHECK(std::abs(result.errors.primal_objective) < 1e-5);
  }
}

TEST_CASE("an equation is solved for its slack, or else for the largest entry that no other has") {
  StandardForm form;
  form.b = {1, 1, 1};
  form.linear = 1;
  form.scalar_entries = {{0, 0, 0.1}};
  form.blocks = {{3, {{0, 0, 0, 5}, {1, 1, 0, 1}, {1, 1, 1, 9}, {1, 2, 2, 1.5}, {2, 1, 1, 1}}}};
  const std::vector<PrivateEntry> found = find_private_entries(form, ScalarColumns(form));
  CHECK(found[0].block == PrivateEntry::kScalar);
  CHECK(found[0].coefficient == 0.1);
  CHECK(std::tuple(found[1].block, found[1].i, found[1].j, found[1].coefficient) == std::tuple(0, 1, 0, 2.0));
  CHECK(found[2].coefficient == 0);
}

}  // namespace bala::test
