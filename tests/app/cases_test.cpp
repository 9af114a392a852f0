#include <doctest/doctest.h>

#include <fstream>
#include <map>
#include <sstream>

#include "tests/support/process.hpp"

namespace bala {
namespace {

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
    if (!optimum.empty()) {
      CHECK(outcome.number("primal_objective") == doctest::Approx(std::stod(optimum)).epsilon(1e-5));
    }
    if (status == "error") CHECK(outcome.field("message").find(file + ":") != std::string::npos);
  }
}

}  // namespace
}  // namespace bala
