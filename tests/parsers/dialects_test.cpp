#include <doctest/doctest.h>
#include <fmt/core.h>

#include <cmath>

#include "lib/driver/solve.hpp"
#include "parsers/cbf_cones.hpp"
#include "parsers/problem_file.hpp"
#include "tests/support/problem_text.hpp"
#include "tests/support/samples.hpp"
#include "tests/support/scratch_folder.hpp"

namespace bala {
namespace {

double optimum_of(const Problem& problem) {
  Settings settings;
  settings.tolerance = 1e-8;
  const Result result = solve(problem, settings);
  REQUIRE((result.status == Status::Optimal));
  return result.errors.primal_objective;
}

Problem parse_as(CbfDialect dialect, const std::string& text) {
  return parse_problem({"in", text},
                       {.warn = [](const std::string& warning) { FAIL(warning); }, .dialect = dialect});
}

/// Minimise <C, X> with tr X = 1, where C is 2 on its diagonal and 1 beside it: the optimum is 2 - sqrt(2).
/// The sections are those that QICS 1.1.3 writes, which is by rows and with the constant subtracted.
constexpr const char* kQicsVariables =
    "VER\n4\n\nOBJSENSE\nMIN\n\nVAR\n6 1\nSVECPSD 6\n\nCON\n1 1\nL= 1\n\n"
    "OBJACOORD\n5\n0 2.0\n1 1.4142135623730951\n2 2.0\n4 1.4142135623730951\n5 2.0\n\n"
    "ACOORD\n3\n0 0 1.0\n0 2 1.0\n0 5 1.0\n\nBCOORD\n1\n0 1.0\n";

/// Minimise t with t I - C PSD: the optimum is 2 + sqrt(2).
constexpr const char* kQicsRows =
    "VER\n4\n\nOBJSENSE\nMIN\n\nVAR\n1 1\nF 1\n\nCON\n6 1\nSVECPSD 6\n\nOBJACOORD\n1\n0 1.0\n\n"
    "ACOORD\n3\n0 0 1.0\n2 0 1.0\n5 0 1.0\n\n"
    "BCOORD\n5\n0 2.0\n1 1.4142135623730951\n2 2.0\n4 1.4142135623730951\n5 2.0\n";

TEST_CASE("a file of QICS is read as QICS meant it, and only on request") {
  CHECK(optimum_of(parse_as(CbfDialect::Qics, kQicsVariables)) == doctest::Approx(2 - std::sqrt(2.0)));
  CHECK(optimum_of(parse_as(CbfDialect::Qics, kQicsRows)) == doctest::Approx(2 + std::sqrt(2.0)));
  CHECK(parse_as(CbfDialect::Standard, kQicsVariables).offset == std::vector<double>{1});
  CHECK(refusal_of(kQicsVariables).starts_with("in:9: SVECPSD has two readings"));
  CHECK(mentions(refusal_of(kQicsRows), "--dialect qics"));
}

TEST_CASE("any other doubt over SVECPSD is a warning") {
  const std::string head = "VER\n4\nOBJSENSE\nMIN\nVAR\n";
  const std::string data = "CON\n1 1\nL= 1\nOBJACOORD\n0\nACOORD\n0\nBCOORD\n0\n";
  CHECK(mentions(parse_text(head + "6 1\nSVECPSD 6\n").warnings, "the standard is assumed"));
  CHECK(mentions(parse_text(head + "3 1\nSVECPSD 3\n" + data).warnings, "the standard is assumed"));
  CHECK(parse_text(head + "3 1\nSVECPSD 3\n").warnings.empty());

  std::string respelt = kQicsVariables;  // With a last coefficient of 1, as QICS would not write it.
  respelt.erase(respelt.rfind(".0"), 2);
  CHECK(mentions(parse_text(respelt).warnings, "the standard is assumed"));
}

TEST_CASE("CBF is written without SVECPSD, and keeps its optimum") {
  // The least X_00 with X_00 I - C PSD, beside a row and a packed cone of order 1.
  const std::string with_matrix_variable =
      "VER\n4\nOBJSENSE\nMIN\nPSDVAR\n1\n1\nCON\n5 3\nSVECPSD 1\nL+ 1\nSVECPSD 3\nOBJFCOORD\n1\n0 0 0 1\n"
      "FCOORD\n4\n0 0 0 0 1\n1 0 0 0 1\n2 0 0 0 1\n4 0 0 0 1\nBCOORD\n3\n2 -2\n3 1.4142135623730951\n4 -2\n";
  for (const Problem& problem :
       {parse_as(CbfDialect::Qics, kQicsVariables), parse_as(CbfDialect::Qics, kQicsRows),
        parse_as(CbfDialect::Standard, with_matrix_variable)}) {
    const ScratchFolder folder;
    write_problem(problem, folder.path("a.cbf"));
    const ParsedText written = parse_text(folder.read("a.cbf"));
    CHECK_FALSE(has_packed_cone(written.problem));
    CHECK(written.warnings.empty());
    CHECK(optimum_of(written.problem) == doctest::Approx(optimum_of(problem)));
  }
}

TEST_CASE("an LMI of order 1 before another is written as a row") {
  const Problem problem = parse_text(
                              "2\n5\n1 2 -1 1 1\n1 1\n0 1 1 1 3\n1 1 1 1 4\n0 2 1 2 -1\n2 2 1 1 5\n1 3 1 1 "
                              "6\n2 4 1 1 7\n1 5 1 1 8\n")
                              .problem;
  const ScratchFolder folder;
  std::string notes;
  write_problem(problem, folder.path("a.cbf"), {.note = [&](const std::string& note) { notes += note; }});
  const Problem expected = parse_text(
                               "VER\n1\nOBJSENSE\nMIN\nVAR\n2 1\nF 2\nPSDCON\n2\n2\n1\nCON\n3 2\nL+ 1\nL+ 2\n"
                               "OBJACOORD\n2\n0 1\n1 1\nACOORD\n3\n0 0 6\n1 0 4\n2 1 7\nBCOORD\n1\n1 -3\n"
                               "HCOORD\n2\n0 1 0 0 5\n1 0 0 0 8\nDCOORD\n1\n0 1 0 1\n")
                               .problem;
  CHECK(same_problem(read_problem(folder.path("a.cbf")), expected));
  CHECK(mentions(notes, "MOSEK 11 misreads"));
}

TEST_CASE("the type letters of sdpa-python give each block its cone") {
  const std::string entries = "\n1\n0 1 1 2 -1\n1 1 1 1 1\n1 1 2 2 1\n1 2 2 2 1\n";
  const Problem lettered = parse_text("1\n2\n2S 2L" + entries).problem;
  CHECK(same_problem(lettered, parse_text("1\n2\n2 -2" + entries).problem));
  CHECK(lettered.sdpa_blocks == std::vector{2, -2});

  // Minimise x1 with x2 = 3 and (x1, x2, 4) in a second-order cone.
  const Problem conic =
      parse_text("2\n2\n1F 3Q\n1 0\n2 1 1 1 1\n0 1 1 1 3\n1 2 1 1 1\n2 2 2 2 1\n0 2 3 3 -4\n").problem;
  CHECK_FALSE(conic.is_sdpa());
  CHECK(optimum_of(conic) == doctest::Approx(5));
  for (const char* size : {"2X", "S", "2SS", "2.5S"}) {
    CHECK(mentions(refusal_of(fmt::format("1\n1\n{}\n1\n1 1 1 1 1\n", size)), "in:3: expected a block size"));
  }
}

TEST_CASE("MOSEK keeps a second-order cone of size 1 as a conic constraint") {
  const Problem problem = parse_text(
                              "VER\n1\nOBJSENSE\nMIN\nVAR\n4 3\nQ 1\nL+ 1\nQ 2\nCON\n3 2\nQ 1\nL+ 2\n"
                              "OBJACOORD\n1\n0 1\nACOORD\n1\n0 0 1\nBCOORD\n1\n0 -1\n")
                              .problem;
  for (const char* duals : {R"("doty": [1, 2, 3, 7, 8, 9])", R"("y": [2, 3], "doty": [1, 7, 8, 9])"}) {
    const std::string text =
        fmt::format(R"({{"Task/solutions": {{"interior": {{"xx": [1, 0, 0, 0], {}}}}}}})", duals);
    CHECK(parse_solution("in", text, problem).start.solution.dual.scalars == std::vector<double>{1, 2, 3});
  }
}

TEST_CASE("a problem is told from other files by its beginning") {
  const ScratchFolder folder;
  for (const char* name : {"blocks.dat-s", "mixed.cbf"}) CHECK(holds_problem(sample_path(name)));
  for (const char* name : {"blocks.v1.bala", "blocks.v1.json", "mixed.mosek.sol", "absent", ""}) {
    CHECK_FALSE(holds_problem(sample_path(name)));
  }
  write_problem(blocks_sample().problem, folder.path("a.dat-s.gz"));
  CHECK(holds_problem(folder.path("a.dat-s.gz")));
  CHECK_FALSE(holds_problem(folder.write("csdp", "1.0e+00 \n1 1 1 1 2.0e+00 \n2 1 1 1 1.0e+00 \n")));
  CHECK_FALSE(holds_problem(folder.write("log", "iteration,seconds\n1,0.5\n2,0.6\n")));
}

}  // namespace
}  // namespace bala
