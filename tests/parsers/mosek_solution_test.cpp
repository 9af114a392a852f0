#include <doctest/doctest.h>

#include "parsers/text_source.hpp"
#include "tests/support/problem_text.hpp"
#include "tests/support/samples.hpp"

namespace bala {
namespace {

std::string jsol_with(const std::string& members) {
  return R"({"Task/name": "", "Task/solutions": {"interior": {)" + members + "}}}";
}

/// blocks.dat-s with Y as the variable, laid out as by version 9: one name has a blank, and one is missing.
constexpr const char* kMosekDualText = R"(NAME                :
PROBLEM STATUS      : PRIMAL_AND_DUAL_FEASIBLE
SOLUTION STATUS     : OPTIMAL
OBJECTIVE NAME      : OBJ
PRIMAL OBJECTIVE    : -1.57500000e+01
DUAL OBJECTIVE      : -1.57500000e+01

CONSTRAINTS
INDEX NAME     AT ACTIVITY LOWER LIMIT UPPER LIMIT DUAL LOWER DUAL UPPER
0     first 1  EQ 3.75     3.75        3.75        0.0e+00    1.0e+00
1              EQ 2.25     2.25        2.25        -0.0e+00   2.0e+00
2     C3       ** 2.5      2.5         2.5         1.0e+00    4.0e+00

VARIABLES
INDEX NAME AT ACTIVITY LOWER LIMIT UPPER LIMIT DUAL LOWER DUAL UPPER CONIC DUAL
0     X1   SB 2.5      0           NONE        0          0          0
1     X2   LL 0        0           NONE        5          0

SYMMETRIC MATRIX VARIABLES
INDEX NAME  I J PRIMAL DUAL
0     BARX1 0 0 4      1
1     BARX1 1 0 -2     2
2     BARX1 1 1 1      4
3     BARX2 0 0 0.25   0
)";

TEST_CASE("the files that MOSEK 11 wrote for a CBF problem give its solution") {
  const Sample sample = mixed_sample();
  for (const char* name : {"mixed.mosek.sol", "mixed.mosek.jsol"}) {
    const LoadedSolution loaded = read_solution(sample_path(name), sample.problem);
    CHECK(sample.distance(loaded.start.solution) < 1e-13);
    CHECK(loaded.origin == "MOSEK solution (as stated, with affine conic constraints only)");
    CHECK_FALSE(loaded.claim.has_value());
  }
}

TEST_CASE("a CBF problem's rows may be constraints, with or without slack variables") {
  const Sample sample = mixed_sample();
  const LoadedSolution mixed = sample.parse(jsol_with(R"("xx": [3, 4, 4], "barx": [[1, 2, 4]],
      "slc": [0, 0], "suc": [1, 0], "doty": [-2.5, 1.5, 2, -4, 5.656854249492381, -4])"));
  CHECK(sample.distance(mixed.start.solution) < 1e-14);
  const LoadedSolution slack = sample.parse(jsol_with(R"("xx": [3, 4, 4, 5, 3, 4],
      "y": [-1, -2.5, 1.5, 2, 0, 9, 9, 9], "barx": [[1, 2, 4], [1, 1, 1]], "bars": [[-4, 2, -1], [-4, 4, -4]])"));
  CHECK(sample.distance(slack.start.solution) == 0);
  CHECK(mentions(slack.origin, "slack"));
}

TEST_CASE("each way of posing an SDPA problem to MOSEK is found and named") {
  const Sample sample = blocks_sample();
  const std::pair<std::string, const char*> files[] = {
      {kMosekDualText, "x = -y"},
      {jsol_with(R"("y": [1, 2, 3], "xx": [2.5, 0], "barx": [[4, -2, 1], [0.25]])"), "x = y"},
      {jsol_with(R"("y": [-1, -2, -3], "xx": [2.5, 0, 0.25], "barx": [[4, -2, 1]])"), "x = -y"},
      {jsol_with(R"("doty": [[1, 2, 3]], "barx": [[4, -2, 1], [2.5, 0, 0], [0.25]])"), "x = y"},
      {jsol_with(R"("xx": [1, 2, 3], "doty": [[2.5, 0], [4, -2.8284271247461903, 1], [0.25]])"), "as stated"},
      {jsol_with(R"("xx": [1, 2, 3], "doty": [[4, -2.8284271247461903, 1], [2.5, 0], [0.25]])"), "as stated"},
      {jsol_with(R"("xx": [1, 2, 3], "y": [2.5, 0, 0.25], "doty": [4, -2.8284271247461903, 1])"),
       "as stated"}};
  for (const auto& file : files) {
    CAPTURE(file.first);
    const LoadedSolution loaded = sample.parse(file.first);
    CHECK(sample.distance(loaded.start.solution) < 1e-14);
    CHECK(mentions(loaded.origin, file.second));
  }
}

TEST_CASE("MOSEK's certificates are named in the problem's own terms") {
  const Sample unbounded{parse_text("1\n1\n-1\n-1\n1 1 1 1 1\n").problem, {}};
  const LoadedSolution dual =
      unbounded.parse(jsol_with(R"("solsta": "prim_infeas_cer", "xx": [0], "y": [-1])"));
  CHECK((dual.claim == Status::DualInfeasible));
  CHECK(dual.start.solution.primal.scalars == std::vector<double>{1});

  std::string text = read_bytes(sample_path("mixed.mosek.sol"));
  text.replace(text.find("UNKNOWN", text.find("SOLUTION")), 7, "DUAL_INFEASIBLE_CER");
  CHECK((mixed_sample().parse(text).claim == Status::DualInfeasible));
}

TEST_CASE("a MOSEK solution without duals is half a start") {
  const LoadedSolution loaded = blocks_sample().parse(jsol_with(R"("xx": [1, 2, 3])"));
  CHECK(loaded.start.solution == Solution{{{1, 2, 3}, {}}, {}});
  CHECK_FALSE(loaded.has_dual);
}

TEST_CASE("a MOSEK solution that is cut short or of another problem is refused") {
  const Sample sample = blocks_sample();
  const std::string text = kMosekDualText;
  CHECK(mixed_sample().refusal(text) ==
        "start: does not fit the problem: expected 3 scalar variables, 8 multipliers and matrix variables: 1 "
        "of "
        "order 2; found 2 scalar variables, 3 multipliers and matrix variables: 2 of order 2, 1");
  CHECK(mentions(sample.refusal(text.substr(0, text.find("2     BARX1"))), "matrix 0 is cut short"));
  CHECK(mentions(sample.refusal(text.substr(0, text.find("1.0e+00    4"))), "start:12:"));
  CHECK(mentions(sample.refusal(jsol_with(R"("barx": [[1, 2]])")), "do not make a triangle"));
  CHECK(mentions(sample.refusal(R"({"Task/solutions": {}})"), "expected an interior"));
}

}  // namespace
}  // namespace bala
