#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "parsers/text_source.hpp"
#include "tests/support/process.hpp"
#include "tests/support/samples.hpp"

namespace bala {
namespace {

TEST_CASE("solve prints its summary on standard output and its progress on standard error") {
  const Finished run = run_bala({"solve", source_file("data/example.dat-s")});
  CHECK(run.exit_code == 0);
  CHECK(run.out.starts_with("status            optimal\nprimal objective  2.2360"));
  for (const char* part : {"1 PSD block (order 5)", "(implied)", "route", "primal obj"}) {
    CHECK_MESSAGE(mentions(run.err, part), part);
  }
  CHECK_FALSE(mentions(run.err, "\r"));
}

TEST_CASE("the JSON summary has every promised key") {
  const Finished run =
      run_bala({"solve", "-", "--json", "--quiet"}, {.input = source_file("data/example.dat-s")});
  CHECK(run.err.empty());
  CHECK(std::count(run.out.begin(), run.out.end(), '\n') == 1);
  CHECK(run.field("status") == "optimal");
  for (const char* key : {"primal_objective", "dual_objective", "certified_bound"}) {
    CHECK_MESSAGE(std::abs(run.number(key) - std::sqrt(5)) < 2e-5, key);
  }
  CHECK(run.field("trace_bound_origin") == "implied");
  CHECK(run.field("dual_check") == "factorization");
  for (const char* key : {"dimacs", "iterations", "descent_steps", "seconds", "ranks", "trace_bound"}) {
    CHECK_MESSAGE(run.field(key) != "absent", key);
  }
}

TEST_CASE("every output of a solve is written, and passes check") {
  const ScratchFolder folder;
  const std::string problem = sample_path("blocks.dat-s");
  const Finished run = run_bala({"solve", "--solution", "a.json", "--solution", "a.sol", problem, "--log",
                                 "a.csv", "--save-state", "a.bala", "--json"},
                                {.folder = folder.path("")});
  REQUIRE(run.exit_code == 0);
  CHECK(folder.count() == 4);
  const std::string log = folder.read("a.csv");
  CHECK(std::count(log.begin(), log.end(), '\n') == 1 + run.number("iterations"));
  for (const char* name : {"a.json", "a.sol", "a.bala"}) {
    const Finished check = run_bala({"check", problem, folder.path(name), "--json"});
    CHECK(check.exit_code == 0);
    CHECK(check.field("primal_objective") == run.field("primal_objective"));
  }
}

TEST_CASE("a CBF solution is in the file's own variables and signs") {
  const ScratchFolder folder;
  const Sample sample = mixed_sample();
  const Finished run = run_bala(
      {"solve", sample_path("mixed.cbf"), "--tol", "1e-9", "--solution", folder.path("a.json"), "--json"});
  CHECK(run.number("primal_objective") == doctest::Approx(-23.5));
  CHECK(sample.distance(sample.parse(folder.read("a.json")).start.solution) < 1e-3);
  CHECK(run_bala({"solve", source_file("data/example.cbf"), "--json"}).number("primal_objective") ==
        doctest::Approx(1.5 + std::sqrt(0.75)));
}

TEST_CASE("limits give exit code 4, and still a solution with its true errors") {
  const ScratchFolder folder;
  const std::string problem = sample_path("blocks.dat-s");
  for (const auto& [option, status] :
       {std::pair("--time-limit", "time_limit"), std::pair("--max-iterations", "iteration_limit")}) {
    const Finished run =
        run_bala({"solve", problem, option, "0", "--solution", folder.path("a.json"), "--json"});
    CHECK(run.exit_code == 4);
    CHECK(run.field("status") == status);
    const Finished check = run_bala({"check", problem, folder.path("a.json"), "--json"});
    CHECK(check.exit_code == 4);
    CHECK(check.number("worst_error") == doctest::Approx(run.number("worst_error")));
  }
}

TEST_CASE("wrong usage and bad input give exit code 2, and JSON when that is asked for") {
  const std::string good = sample_path("blocks.dat-s");
  const std::pair<std::vector<std::string>, const char*> uses[] = {
      {{"solve"}, "FILE is required"},
      {{"slove", good}, "'slove' is not a command"},
      {{"solve", good, "--frobnicate"}, "--frobnicate"},
      {{"solve", good, good}, "not expected"},
      {{"solve", good, "--tol", "1e-6x"}, "--tol: '1e-6x' is not a number"},
      {{"solve", good, "--tol", "-1"}, "tolerance must be a positive"},
      {{"solve", good, "--threads", "1.5"}, "not a whole number"},
      {{"solve", good, "--bundle", "square"}, "not one of auto, spectral, triangle, segment"},
      {{"solve", good, "--save-every", "1"}, "needs --save-state"},
      {{"solve", "missing.dat-s"}, "missing.dat-s"},
      {{"solve", source_file("tests/cases/cut_short.dat-s")}, "cut_short.dat-s:8:"},
      {{"refine", good, sample_path("mixed.v1.bala")}, "does not fit the problem"},
      {{"check", "-", "-"}, "only one"}};
  for (const auto& use : uses) {
    std::vector<std::string> arguments = use.first;
    const Finished plain = run_bala(arguments);
    CAPTURE(plain.err);
    CHECK(plain.exit_code == 2);
    CHECK(plain.out.empty());
    CHECK(mentions(plain.err, use.second));
    arguments.emplace_back("--json");
    const Finished json = run_bala(arguments);
    CHECK(json.field("status") == "error");
    CHECK(mentions(json.field("message"), use.second));
  }
}

TEST_CASE("outputs that cannot be written, or would destroy an input, are refused before the solve") {
  const ScratchFolder folder;
  const std::string problem = read_bytes(sample_path("blocks.dat-s"));
  folder.write("p.sol", problem);
  folder.write("start.sol", "1 2 3");
  std::filesystem::create_symlink("p.sol", folder.path("link.json"));
  const std::pair<std::vector<std::string>, const char*> uses[] = {
      {{"--solution", "none/a.json"}, "cannot write"},
      {{"--log", "."}, "cannot write"},
      {{"--save-state", "none/a.bala"}, "cannot write"},
      {{"--solution", "./p.sol"}, "overwrite the problem"},
      {{"--solution", "link.json"}, "overwrite the problem"},
      {{"--log", "p.sol"}, "overwrite the problem"},
      {{"--log", "a.json", "--solution", "./a.json"}, "overwrite another output"},
      {{"--warm-start", "start.sol", "--solution", "start.sol"}, "overwrite the start"}};
  for (const auto& use : uses) {
    std::vector<std::string> arguments = use.first;
    arguments.insert(arguments.begin(), {"solve", "p.sol"});
    const Finished run = run_bala(arguments, {.folder = folder.path("")});
    CHECK(run.exit_code == 2);
    CHECK_MESSAGE(mentions(run.err, use.second), run.err);
    CHECK_FALSE(mentions(run.err, "route"));
  }
  CHECK(folder.count() == 3);
  CHECK(folder.read("p.sol") == problem);
}

TEST_CASE("one failed output loses neither the others nor the summary") {
  const ScratchFolder folder;
  std::filesystem::create_symlink("/dev/full", folder.path("full.json"));
  const Finished run =
      run_bala({"solve", sample_path("blocks.dat-s"), "--json", "--log", "/dev/full", "--solution",
                folder.path("full.json"), "--solution", folder.path("a.json")});
  CHECK(run.exit_code == 1);
  CHECK(run.field("status") == "error");
  CHECK(mentions(run.field("message"), "full.json: cannot write"));
  CHECK(mentions(run.field("message"), "/dev/full: cannot write"));
  CHECK(run.field("solve_status") == "optimal");
  CHECK(run_bala({"check", sample_path("blocks.dat-s"), folder.path("a.json")}).exit_code == 0);
}

TEST_CASE("help and version go to standard output, and each command's help has examples") {
  CHECK(run_bala({"--version"}).out.starts_with("bala 0."));
  CHECK(run_bala({}).exit_code == 2);
  const std::string overview = run_bala({"--help"}).out;
  for (const std::string command : {"solve", "refine", "check", "info", "convert", "csdp"}) {
    CHECK(mentions(overview, "\n  " + command + " "));
    const Finished help = run_bala({command, "--help"});
    CHECK(help.exit_code == 0);
    CHECK(mentions(help.out, "Examples:\n  bala " + command));
  }
}

TEST_CASE("info describes the problem and the plan") {
  const Finished text = run_bala({"info", sample_path("mixed.cbf")});
  CHECK(mentions(text.out, "maximise, with constant 1"));
  CHECK(mentions(text.out, "1 free, 1 second-order cone (size 2), 1 PSD block (order 2)"));
  const Finished json = run_bala({"info", source_file("data/example.dat-s"), "--json", "--trace-bound", "7"});
  CHECK(json.field("sdpa_blocks") == "[5]");
  CHECK(json.number("nonzeros") == 25);
  CHECK(json.number("trace_bound") == 7);
  CHECK(json.field("trace_bound_origin") == "user");
}

TEST_CASE("convert keeps the optimum, says what it changed, and spares its input") {
  const ScratchFolder folder;
  const std::string cbf = folder.path("a.cbf");
  CHECK(run_bala({"convert", sample_path("blocks.dat-s"), cbf}).exit_code == 0);
  CHECK(run_bala({"solve", cbf, "--json"}).number("primal_objective") == doctest::Approx(15.75));
  CHECK(run_bala({"convert", cbf, cbf}).exit_code == 2);
  CHECK(mentions(run_bala({"convert", sample_path("mixed.cbf"), folder.path("a.dat-s")}).err, "note: "));
}

}  // namespace
}  // namespace bala
