#include <doctest/doctest.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <random>

#include "tests/support/problem_text.hpp"

namespace bala {
namespace {

constexpr const char* kCbfHead = "VER\n3\nOBJSENSE\nMIN\nVAR\n2 1\nF 2\n";

TEST_CASE("CBF's sections are read in any order, with either triangle") {
  std::vector<std::string> sections{
      "OBJSENSE\nMAX\n",
      "PSDVAR\n1\n3\n",
      "VAR\n7 4\nF 1\nL+ 0\nQ 3\nSVECPSD 3\n",
      "PSDCON\n2\n1\n2\n",
      "CON\n6 4\nL= 1\nL- 1\nQR 3\nQ 1\n",
      "INT\n0\n",
      "PSDVARRANK1\n0\n",
      "POWCONES\n1 2\n2\n0.5\n0.5\n",
      "OBJFCOORD\n1\n0 1 2 1.5\n",
      "OBJACOORD\n2\n6 2\n# a comment\n0 -1 # another\n",
      "OBJBCOORD\n1e+1\n",
      "FCOORD\n1\n4 0 2 0 3\n",
      "ACOORD\n2\n1 2 4\n2 1 0\n",
      "BCOORD\n1\n 3\t5 \n",
      "HCOORD\n1\n1 5 0 1 6\n",
      "DCOORD\n1\n1 1 1 7\n",
  };
  Problem expected;
  expected.sense = Sense::Maximize;
  expected.constant = 10;
  expected.variables = {{{ConeKind::Free, 1}, {ConeKind::SecondOrder, 3}, {ConeKind::PackedPsd, 3}}, {3}};
  expected.constraints = {{{ConeKind::Zero, 1},
                           {ConeKind::Nonpositive, 1},
                           {ConeKind::RotatedSecondOrder, 3},
                           {ConeKind::Nonnegative, 1}},
                          {1, 2}};
  expected.cost = {-1, 0, 0, 0, 0, 0, 2};
  expected.offset = {0, 0, 0, 5, 0, 0};
  expected.linear = {{1, 2, 4}};
  expected.weights = {{kConstant, 0, 2, 1, 1.5}, {4, 0, 2, 0, 3}};
  expected.lmis = {{5, 1, 1, 0, 6}, {kConstant, 1, 1, 1, 7}};

  std::mt19937 random(2);
  for (int trial = 0; trial < 20; ++trial) {
    const std::string text =
        fmt::format("# title\nVER\n{}\n{}", 1 + trial % 4, fmt::join(sections, trial % 2 ? "\n" : ""));
    const ParsedText parsed = parse_text(text, "in.dat-s");
    CHECK(same_problem(parsed.problem, expected));
    CHECK(!parsed.problem.is_sdpa());
    CHECK(parsed.warnings.empty());
    std::ranges::shuffle(sections, random);
  }
}

TEST_CASE("CBF's later instances, equal duplicates and relaxed marks give a warning") {
  const std::string text = std::string(kCbfHead) + "OBJACOORD\n";
  for (const auto& [tail, warning] : std::vector<std::pair<std::string, std::string>>{
           {"1\n0 3\nCHANGE\nOBJACOORD\n1\n0 4\n", "in:11: CHANGE starts another instance"},
           {"2\n0 3\n0 3\n", "in:11: duplicate of the entry on line 10"},
           {"1\n0 3\nINT\n1\n1\n", "in:11: the marks of integer variables (INT) are dropped"},
           {"1\n0 3\nPSDCONRANK1\n1\n0\nPSDCON\n1\n2\n", "in:11: the marks of rank-one constraints"},
       }) {
    const ParsedText parsed = parse_text(text + tail, "in", true);
    CHECK(parsed.problem.cost == std::vector<double>{3, 0});
    CHECK(parsed.warnings.substr(0, warning.size()) == warning);
  }
}

TEST_CASE("faulty or unsupported CBF is refused with its line and cause") {
  const std::string head = kCbfHead;
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"VER\n5\n", "in:2: expected a version of CBF from 1 to 4, found 5"},
           {"VER\n1\n", "in:2: the OBJSENSE section is missing"},
           {"OBJSENSE\nMIN\n", "in:2: the VER section is missing"},
           {"VER 1\n", "in:1: unexpected '1' after VER"},
           {"VER\n1\nOBJSENSE\nmax\n", "in:4: expected MIN or MAX, found 'max'"},
           {head + "con\n", "in:8: 'con' is not a keyword"},
           {head + "VAR\n0 0\n", "in:8: a second VAR section; the first is on line 5"},
           {head + "INT\n1\n0\nCON\n4 1\nEXP* 4\n", "in:13: an EXP* cone has size 3, not 4"},
           {head + "CON\n3 1\n@0:POW 3\n", "in:10: the weights of @0:POW are missing"},
           {head + "CON\n3 1\nPOW 3\n", "in:10: the weights of POW are missing"},
           {head + "CON\n3 1\n@:POW 3\n", "in:10: the cone '@:POW' is not supported"},
           {head + "POWCONES\n1 1\n1\n1\nCON\n3 1\n@0:POW* 3\n", "in:14: the weights of @0:POW* are missing"},
           {head + "POWCONES\n1 2\n2\n1\n0\n", "in:12: a weight of a power cone must be positive, not 0"},
           {head + "POWCONES\n1 2\n2\n-1\n1\n", "in:11: a weight of a power cone must be positive, not -1"},
           {head + "POWCONES\n1 2\n3\n1\n1\n", "in:9: POWCONES declares 1 cones with 2 weights"},
           {head + "CON\n1 1\n@0:POW 1\nPOWCONES\n1 2\n2\n1\n1\n",
            "in:10: @0:POW has 2 weights, so its size"},
           {head + "CON\n3 1\nONENORM 3\n", "in:10: the cone 'ONENORM' is not supported"},
           {head + "CON\n4 1\nSVECPSD 4\n", "in:10: an SVECPSD cone has size"},
           {head + "CON\n1 1\nQR 1\n", "in:10: a QR cone has size 2 at least"},
           {head + "CON\n3 1\nL+ 2\n",
            "in:9: the number of rows is 3, but the sizes of the cones add up to 2"},
           {head + "CON\n2000000000 1\n",
            "in:9: the number of rows is 2000000000, over the limit of 100000000"},
           {head + "CON\n90000000 1\nF 90000000\n",
            "in:9: the dimensions add up to 90000002, over the limit"},
           {head + "PSDVAR\n1\n0\n", "in:10: the order of a matrix is 0"},
           {head + "PSDVAR\n1\n2000000000\n", "in:10: the total order of the matrices is 2000000000, over"},
           {head + "INT\n1\n0\n", "in:8: integer variables (INT) are not supported; --relax"},
           {head + "INT\n1\n2\n", "in:10: index 2 is out of range: the number of variables (VAR) is 2"},
           {head + "PSDVAR\n1\n2\nPSDVARRANK1\n1\n0\n", "in:11: rank-one variables (PSDVARRANK1) are not"},
           {head + "OBJACOORD\n-1\n", "in:9: the count of OBJACOORD is negative"},
           {head + "OBJACOORD\n9000000000000\n0 1\n",
            "in:10: OBJACOORD on line 8 declares 9000000000000 lines, but ends after 1"},
           {head + "OBJACOORD\n2\n0 1\n\n OBJBCOORD\n1\n",
            "in:12: OBJACOORD on line 8 declares 2 lines, but ends after 1"},
           {head + "OBJACOORD\n1\n0 1\n1 1\n",
            "in:11: expected a keyword, found '1': OBJACOORD on line 8 has more"},
           {head + "OBJACOORD\n1\n0 1 1\n", "in:10: unexpected '1' after the fields of OBJACOORD"},
           {head + "OBJACOORD\n1\n0 1,5\n",
            "in:10: expected the entry's value (a finite number), found '1,5'"},
           {head + "OBJACOORD\n1\n-1 1\n", "in:10: expected a variable index from 0"},
           {head + "OBJACOORD\n2\n0 1\n0 2\n", "in:11: conflicting duplicate: line 10 and line 11"},
           {head + "ACOORD\n9000000000000\n0 0 1\n",
            "in:10: ACOORD on line 8 declares 9000000000000 lines, but ends after 1"},
           {head + "BCOORD\n2\n0 1\n0 2\nCON\n1 1\nL= 1\n",
            "in:11: conflicting duplicate: line 10 and line 11"},
           {head + "BCOORD\n1\n0 1\n", "in:10: index 0 is out of range: the number of rows (CON) is 0"},
           {head + "DCOORD\n1\n0 0 0 1\n",
            "in:10: index 0 is out of range: the number of matrix inequalities"},
           {head + "DCOORD\n1\n0 2 0 1\nPSDCON\n1\n2\n",
            "in:10: index 2 is out of range: the number of rows of that"},
           {head + "PSDCON\n1\n2\nDCOORD\n2\n0 1 0 1\n0 0 1 2\n",
            "in:14: conflicting duplicate: line 13 and line 14"},
       }) {
    CHECK(refusal_of(text).substr(0, message.size()) == message);
  }
}

}  // namespace
}  // namespace bala
