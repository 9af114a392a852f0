// Exponential and power cones, from the file to the verified answer.

#include <cmath>

#include "parsers/problem_file.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/problem_text.hpp"
#include "tests/support/rescaling.hpp"
#include "tests/support/scratch_folder.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

Planted planted_for(std::uint64_t seed, Status status = Status::Optimal) {
  const Sense sense = seed % 2 == 0 ? Sense::Minimize : Sense::Maximize;
  return planted_model({ModelKind::Nonsymmetric, sense, seed % 4 < 2 ? 1 : 0.4, status}, seed);
}

/// Maximises the last entry of a cone of variables whose other entries are fixed.
Problem largest_entry(const std::string& table, const std::string& cone, const std::vector<double>& fixed) {
  const std::string count = std::to_string(fixed.size());
  const std::string size = std::to_string(fixed.size() + 1);
  std::string rows = "ACOORD\n" + count + "\n";
  std::string constants = "BCOORD\n" + count + "\n";
  for (std::size_t k = 0; k < fixed.size(); ++k) {
    rows += std::to_string(k) + " " + std::to_string(k) + " -1\n";
    constants += std::to_string(k) + " " + std::to_string(fixed[k]) + "\n";
  }
  return parse_text("VER\n3\nOBJSENSE\nMAX\nVAR\n" + size + " 1\n" + cone + " " + size + "\nCON\n" + count +
                    " 1\nL= " + count + "\nOBJACOORD\n1\n" + count + " 1\n" + rows + constants + table)
      .problem;
}

}  // namespace

TEST_CASE("each cone means what CBF says, on each route and in each layout") {
  const std::string weights = "CONES\n2 5\n2\n1\n3\n3\n1\n1\n2\n";
  const std::vector<std::pair<Problem, double>> cases{
      {largest_entry("", "EXP", {6, 2}), 2 * std::log(3.0)},
      {largest_entry("", "EXP*", {1, -0.5}), -0.186682308850837},  // The larger root of -r exp(-0.5 / r) = e.
      {largest_entry("POW" + weights, "@0:POW", {16, 81}), 54},
      {largest_entry("POW*" + weights, "@0:POW*", {4, 0.75}), 2},
      {largest_entry("POW" + weights, "@1:POW", {16, 81, 25}), 30},
      {largest_entry("POW" + weights, "@1:POW", {16, 81, 25, 18}), 24},
      {largest_entry("POW*" + weights, "@1:POW*", {4, 0.25, 12.5, 6}), 8}};
  for (const auto& known : cases) {
    const Problem& problem = known.first;
    const double optimum = known.second;
    for (const RouteKind route : {RouteKind::InteriorPoint, RouteKind::Projection}) {
      for (const Layout layout : {Layout::Primal, Layout::Dual}) {
        INFO("optimum ", optimum, ", route ", static_cast<int>(route), ", layout ", static_cast<int>(layout));
        Settings settings = on_route(route, 1e-8);
        settings.layout = layout;
        const Result result = solve(problem, settings);
        CHECK(to_string(result.status) == "optimal");
        CHECK(result.errors.primal_objective == doctest::Approx(optimum).epsilon(1e-6));
      }
    }
  }
}

TEST_CASE("planted models get no false status, in any units, and nearly all get the true one") {
  constexpr int kSeeds = 50;
  int answered = 0;
  for (const Status status : {Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible}) {
    for (std::uint64_t seed = 0; seed < kSeeds; ++seed) {
      const Planted planted = planted_for(seed, status);
      const Equilibration units = random_units(planted.problem, {.decades = seed % 3 * 3.0}, seed);
      Settings settings = on_route(RouteKind::Auto);
      settings.max_iterations = 500;
      const Result result = solve(units.applied_to(planted.problem), settings);
      INFO("seed ", seed, ": ", to_string(result.status), " for ", to_string(status));
      const bool is_claim = result.status == Status::Optimal || result.status == Status::PrimalInfeasible ||
                            result.status == Status::DualInfeasible;
      if (!is_claim) continue;
      ++answered;
      CHECK(result.status == status);
      if (status == Status::Optimal)
        CHECK(result.errors.primal_objective / units.objective ==
              doctest::Approx(planted.optimum).epsilon(1e-4));
    }
  }
  CHECK(answered >= 0.97 * 3 * kSeeds);
}

TEST_CASE("an optimum far out along an edge is not taken for a ray") {
  const std::string head = "VER\n3\nOBJSENSE\nMIN\nPOWCONES\n1 2\n2\n1\n19\nVAR\n2 1\nF 2\nCON\n3 1\n";
  for (const double size : {20, 40, 60, 1000}) {
    const std::string text = std::to_string(size);
    const std::vector<std::pair<std::string, double>> cases{
        {"EXP 3\nOBJACOORD\n1\n0 1\nACOORD\n1\n0 0 1\nBCOORD\n2\n1 1\n2 " + text, std::exp(size)},
        {"EXP 3\nOBJACOORD\n2\n0 -" + text + "\n1 -1\nACOORD\n2\n1 0 1\n2 1 1\nBCOORD\n1\n0 1",
         -std::exp(size - 1)},
        {"@0:POW 3\nOBJACOORD\n1\n0 1\nACOORD\n1\n0 0 1\nBCOORD\n2\n1 1\n2 " + text, std::pow(size, 20)}};
    for (const auto& [body, optimum] : cases) {
      const std::string model = head + body + "\n";
      INFO(model);
      Settings settings = on_route(RouteKind::Auto);
      settings.max_iterations = 500;
      const Result result = solve(parse_text(model).problem, settings);
      CHECK(result.status != Status::PrimalInfeasible);
      CHECK(result.status != Status::DualInfeasible);
      if (result.status == Status::Optimal)
        CHECK(result.errors.primal_objective == doctest::Approx(optimum).epsilon(1e-4));
    }
  }
}

TEST_CASE("a solution maps through presolve as a start, and can be refined") {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    CAPTURE(seed);
    const Planted planted = planted_for(seed);
    const Start rough = solved(planted.problem, on_route(RouteKind::InteriorPoint, 1e-5)).state;
    const Settings settings = on_route(RouteKind::InteriorPoint, 1e-8);
    const Result warm = solved(planted.problem, settings, &rough);
    CHECK(warm.errors.primal_objective == doctest::Approx(planted.optimum).epsilon(1e-6));
    CHECK(warm.iterations < solved(planted.problem, settings).iterations);
  }
}

TEST_CASE("CBF keeps these cones and their weights, and SDPA refuses them by name") {
  const ScratchFolder folder;
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    Problem problem = planted_for(seed).problem;
    for (Space* space : {&problem.variables, &problem.constraints}) {
      for (Cone& cone : space->cones)
        cone.kind = cone.kind == ConeKind::PackedPsd ? ConeKind::Free : cone.kind;
    }
    write_problem(problem, folder.path("model.cbf"));
    const Problem again = read_problem(folder.path("model.cbf"));
    CHECK(again.variables.cones == problem.variables.cones);
    CHECK(std::ranges::equal(problem.constraints.cones,
                             std::span(again.constraints.cones).first(problem.constraints.cones.size())));
  }
  CHECK_THROWS_WITH(write_problem(largest_entry("", "EXP", {1, 1}), folder.path("model.dat-s")),
                    doctest::Contains("exponential cone"));
}

TEST_CASE("a method that cannot take these cones says so when it is forced") {
  const Problem problem = largest_entry("", "EXP", {6, 2});
  CHECK_THROWS_WITH(solve(problem, on_route(RouteKind::LowRank)), doctest::Contains("exponential or power"));
  Settings settings;
  settings.bundle = BundleKind::Spectral;
  CHECK_THROWS_WITH(solve(problem, settings), doctest::Contains("exponential or power"));
}

}  // namespace bala::test
