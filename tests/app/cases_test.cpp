#include <doctest/doctest.h>

#include <fstream>
#include <map>
#include <sstream>

#include "parsers/problem_file.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/process.hpp"

namespace bala {
namespace {

void check_optimum(const Finished& outcome, double optimum) {
  REQUIRE(outcome.field("status") == "optimal");
  CHECK(outcome.number("primal_objective") == doctest::Approx(optimum).epsilon(1e-5));
}

TEST_CASE("every awkward case gets the status and the optimum in its table") {
  const std::map<std::string, int> exit_codes{
      {"optimal", 0}, {"error", 2}, {"primal_infeasible", 3}, {"dual_infeasible", 3}};
  std::ifstream table(source_file("tests/cases/expected.tsv"));
  std::string line;
  REQUIRE(std::getline(table, line));
  while (std::getline(table, line)) {
    CAPTURE(line);
    std::istringstream cells(line);
    std::string file;
    std::string flag;
    std::string status;
    std::string optimum;
    for (std::string* cell : {&file, &flag, &status, &optimum}) std::getline(cells, *cell, '\t');
    std::vector<std::string> arguments{"solve", source_file("tests/cases/" + file), "--json", "--quiet"};
    if (!flag.empty()) arguments.push_back(flag);

    const Finished outcome = run_bala(arguments);
    CHECK(outcome.field("status") == status);
    CHECK(outcome.exit_code == exit_codes.at(status));
    if (!optimum.empty()) check_optimum(outcome, std::stod(optimum));
    if (status == "error") CHECK(outcome.field("message").find(file + ":") != std::string::npos);
  }
}

TEST_CASE("planted models keep their optimum from CBF to SDPA and back, with the sign that is stated") {
  constexpr int kSeeds = 16;  // Each kind of model with each sense, twice
  const ScratchFolder folder;
  for (int seed = 0; seed < kSeeds; ++seed) {
    CAPTURE(seed);
    const test::Planted planted = test::planted_model(test::shape_for_seed(seed), seed);
    write_problem(planted.problem, folder.path("model.cbf"));
    const Finished there = run_bala({"convert", folder.path("model.cbf"), folder.path("there.dat-s")});
    REQUIRE(there.exit_code == 0);
    REQUIRE(run_bala({"convert", folder.path("there.dat-s"), folder.path("back.cbf")}).exit_code == 0);

    const double sign = there.err.find("is minus the optimum") == std::string::npos ? 1 : -1;
    for (const char* name : {"there.dat-s", "back.cbf"}) {
      check_optimum(run_bala({"solve", folder.path(name), "--json", "--quiet", "--tol", "1e-7"}),
                    sign * planted.optimum);
    }
  }
}

}  // namespace
}  // namespace bala
