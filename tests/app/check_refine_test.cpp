#include <doctest/doctest.h>

#include <cmath>

#include "tests/support/process.hpp"
#include "tests/support/samples.hpp"

namespace bala {
namespace {

/// The solution of blocks.dat-s, wrong in the fourth digit and slightly indefinite.
constexpr const char* kRoughCsdpStart =
    "1.001 1.999 3\n2 1 1 1 4.001\n2 1 1 2 -2.001\n2 1 2 2 0.999\n2 2 1 1 2.5\n2 2 2 2 -1e-5\n2 3 1 1 0.25\n";

TEST_CASE("check measures the point, whatever the file claims") {
  const ScratchFolder folder;
  const std::string problem = sample_path("blocks.dat-s");
  const std::string wrong = folder.write("a.json", R"({"status": "optimal", "x": [1, 2, 3],
      "Y": [{"factor": [[2], [-1]]}, {"diagonal": [2.975, 0]}, {"factor": [[0.5]]}]})");
  const Finished run = run_bala({"check", problem, wrong, "--json"});
  CHECK(run.exit_code == 4);
  CHECK(run.field("accepted") == "false");
  CHECK(run.field("status") == "inaccurate");
  CHECK(run.number("worst_error") == doctest::Approx(0.1));
  CHECK(run_bala({"check", problem, wrong, "--tol", "0.11"}).exit_code == 0);
  CHECK(run_bala({"check", sample_path("mixed.cbf"), sample_path("mixed.mosek.sol"), "--tol", "1e-12"})
            .exit_code == 0);

  const Finished half = run_bala({"check", problem, folder.write("x.txt", "1 2 3")});
  CHECK(half.exit_code == 2);
  CHECK(mentions(half.err, "no multipliers"));
}

TEST_CASE("a ray is written in every format, and check accepts it") {
  const ScratchFolder folder;
  for (const auto& [name, status] : {std::pair("infeasible", "primal_infeasible"),
                                     std::pair("empty_matrix_with_cost", "dual_infeasible")}) {
    const std::string problem = source_file("tests/cases/" + std::string(name) + ".dat-s");
    const Finished run = run_bala(
        {"solve", problem, "--json", "--solution", "a.json", "--solution", "a.sol", "--save-state", "a.bala"},
        {.folder = folder.path("")});
    CHECK(run.exit_code == 3);
    CHECK(run.field("status") == status);
    for (const char* file : {"a.json", "a.sol", "a.bala"}) {
      const Finished check = run_bala({"check", problem, folder.path(file), "--json"});
      CHECK(check.exit_code == 0);
      CHECK(check.field("status") == status);
    }
  }
}

TEST_CASE("check rejects a ray that proves nothing") {
  const ScratchFolder folder;
  const std::string ray = folder.write("a.json", R"({"status": "dual_infeasible", "x": [-1, -1, -1]})");
  const Finished run = run_bala({"check", sample_path("blocks.dat-s"), ray, "--json"});
  CHECK(run.exit_code == 4);
  CHECK(run.number("ray_error") > 0.01);
}

TEST_CASE("refine reaches 1e-12 and shows the errors before and after") {
  const ScratchFolder folder;
  const std::string problem = sample_path("blocks.dat-s");
  const std::string start = folder.write("a.sol", kRoughCsdpStart);
  const Finished json = run_bala({"refine", problem, start, "--json"});
  CHECK(json.number("tolerance") == 1e-12);
  CHECK(json.number("worst_error") <= 1e-12);
  CHECK(json.field("start") == "CSDP solution");
  CHECK(json.field("start_dimacs").starts_with("[0.000"));

  const Finished text = run_bala({"refine", problem, start, "--solution", start});
  CHECK(mentions(text.out, "errors before"));
  CHECK(mentions(text.out, "errors after"));
  CHECK(run_bala({"check", problem, start, "--tol", "2e-12"}).exit_code == 0);
}

TEST_CASE("refine starts from x alone, even a poor one") {
  const ScratchFolder folder;
  const Finished run = run_bala(
      {"refine", sample_path("blocks.dat-s"), folder.write("x", "-50 0 1e3"), "--tol", "1e-8", "--json"});
  CHECK(run.field("status") == "optimal");
  CHECK(std::abs(run.number("primal_objective") - 15.75) < 1e-6);
  CHECK(run.field("start_dimacs") == "null");
}

}  // namespace
}  // namespace bala
