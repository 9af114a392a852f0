#include <doctest/doctest.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <random>

#include "tests/support/problem_text.hpp"

namespace bala {
namespace {

constexpr const char* kSdpaHead = "2\n2\n2 -2\n1 0.5\n";
constexpr const char* kSdpaBody = "0 1 1 2 -1\n0 2 2 2 4\n1 1 1 1 1\n1 2 2 2 3\n2 1 2 2 1\n";

Problem sdpa_sample() {
  Problem problem;
  problem.variables.cones = {{ConeKind::Free, 2}};
  problem.constraints = {{{ConeKind::Nonnegative, 2}}, {2}};
  problem.cost = {1, 0.5};
  problem.offset = {0, -4};
  problem.linear = {{1, 0, 3}};
  problem.lmis = {{kConstant, 0, 1, 0, 1}, {0, 0, 0, 0, 1}, {1, 0, 1, 1, 1}};
  return problem;
}

TEST_CASE("SDPA in every writer's style is the same problem") {
  const std::string head = kSdpaHead;
  const std::string body = kSdpaBody;
  const std::string plain = head + body;
  for (const std::string& text : {
           plain,
           "\"title\n* more\n# and more\n\n2 = mDIM\n2 =nBLOCK 7\n(2, -2) = bLOCKsTRUCT\n{+1.0,+.5}\n" + body,
           "2 variables\n\n2 blocks\n2\n-2\n* c follows\n1\n\n5D-1 objective\n" + body,
           head + "2,1,2,2,1*first\n1;2;2;2;3\n* 1 1 1 1 9\n1.0\t1\t1\t1\t1e0\n0 1 2 1 -1\n2 2 1 2 0\n2 1 "
                  "1 1 -0\n0 2 2 2 4",
           "*INTEGER programs have 1 relaxation\n* 2 blocks\n" + (plain + "*INTEGER\n"),
           head + "{ { {0,-1}, {-1,0} } {0,4} }\n{ { {1,0},\n{0,0} }\n{0,3} }\n{{{0,0},{0,1}},{0,0}}\n",
           head + "0 -1\n-1 0\n0 4\n1 0\n0 0\n0 3\n0 0\n0 1\n0 0\n",
       }) {
    for (const char* name : {"in.dat", "in.dat-s", "in.cbf"}) {
      CAPTURE(text);
      const ParsedText parsed = parse_text(text, name);
      CHECK(same_problem(parsed.problem, sdpa_sample()));
      CHECK(parsed.problem.sdpa_blocks == std::vector{2, -2});
      CHECK(parsed.warnings.empty());
    }
  }
}

TEST_CASE("a file that threads read in parts keeps its order, and its first fault is the one named") {
  constexpr int kEntries = 30'000;
  std::vector<std::string> lines;
  for (int k = 1; k <= kEntries; ++k)
    lines.push_back(fmt::format("1 1 {0} {0} {0}{1}", k, k % 9 == 0 ? "\n" : ""));
  const auto text = [&] { return fmt::format("1\n1\n{}\n1\n{}", kEntries, fmt::join(lines, "\n")); };
  const auto line_of = [](int index) { return 5 + index + index / 9; };

  const Problem problem = parse_text(text()).problem;
  REQUIRE(problem.lmis.size() == kEntries);
  int wrong = 0;
  for (int k = 0; k < kEntries; ++k)
    wrong += problem.lmis[k].i == k && problem.lmis[k].value == k + 1 ? 0 : 1;
  CHECK(wrong == 0);

  lines.back() = "1 1 5000 5000 2";
  CHECK(refusal_of(text()).find(fmt::format("line {} and line {} ", line_of(4999), line_of(kEntries - 1))) !=
        std::string::npos);
  for (const int index : {kEntries - 1, 20'001, 9000, 4001, 100}) {
    lines[index] = "1 1 1";
    CHECK(refusal_of(text()).starts_with(fmt::format("in:{}: expected the column index", line_of(index))));
  }
}

TEST_CASE("SDPA that is doubtful but has one reading gives a warning") {
  const std::string head = kSdpaHead;
  const std::string body = kSdpaBody;
  for (const auto& [text, warning] : std::vector<std::pair<std::string, std::string>>{
           {"2\n2\n2 -2\n1,0.5,0,0\n" + body, "in:4: expected 2 values of c; the 2 extra"},
           {head + body + "0 1 2 1 -1\n", "in:10: duplicate of the entry on line 5"},
           {head + body + "* again\n0 2 2 2 4\n", "in:11: duplicate of the entry on line 6"},
           {head + "0 -1\n7 0\n0 4\n1 0\n0 0\n0 3\n0 0\n0 1\n0 0\n",
            "in:6: block 1 of matrix 0 is not symmetric"},
           {head + body + "*INTEGER\n*1\n", "in:10: the marks of integer variables"},
       }) {
    const ParsedText parsed = parse_text(text, "in", true);
    CHECK(same_problem(parsed.problem, sdpa_sample()));
    CHECK(parsed.warnings.substr(0, warning.size()) == warning);
  }
}

TEST_CASE("faulty SDPA is refused with its line and cause") {
  const std::string head = kSdpaHead;
  const std::string body = kSdpaBody;
  const std::string plain = head + body;
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"", "in:1: the file is empty"},
           {"A title\n" + plain, "in:1: expected SDPA's number of variables or CBF's VER, found 'A'"},
           {"2 2 2 -2 1 0.5\n" + body, "in:1: unexpected '2' after the number of variables"},
           {"-1\n1\n1\n", "in:1: the number of variables m is -1"},
           {"2000000000\n1\n1\n",
            "in:1: the number of variables m is 2000000000, over the limit of 100000000"},
           {"99999999999999999999\n",
            "in:1: the number of variables m is '99999999999999999999', which is beyond"},
           {"90000000\n1\n1\n", "in:1: the number of variables m is 90000000, but only 4 bytes follow"},
           {"1\n0\n1\n", "in:2: the number of blocks is 0"},
           {"1\n1\n0\n1\n", "in:3: block 1 has size 0"},
           {"1\n1\n-9223372036854775808\n1\n",
            "in:3: the total size of the blocks is 9223372036854775807, over"},
           {"1\n1\n-90000000\n1\n", "in:3: the dimensions add up to 90000000, over the limit"},
           {"2\n2\n2\n1 0.5\n" + body, "in:3: expected 2 block sizes, but this line has 1"},
           {"2\n2\n2 -2\n1\n" + body, "in:4: expected 2 values of c, but this line has 1"},
           {"7\n2\n2 -2\n1 0.5\n" + body, "in:4: c has its 7 values only if line 5"},
           {"2\n2\n2 -2\n1,0 0,5\n" + body, "in:4: too many values of c: commas separate numbers"},
           {"2\n2\n2 -2\n1", "in:4: the file ends after 1 of the 2 values of c"},
           {head + body + "2 1 1", "in:10: expected the column index, but the file ends"},
           {head + body + "2 1 1 1 0,5\n", "in:10: an entry has the five fields"},
           {head + body + "2 1 1 1 ****\n", "in:10: expected the entry's value, found '****'"},
           {head + body + "2 1 1 1 1e999\n", "in:10: expected the entry's value (a finite number)"},
           {head + body + "2 1 1 1 -1.#IND\n", "in:10: expected the entry's value (a finite number)"},
           {head + body + "2 1 1 1 2*10^3\n", "in:10: expected the entry's value (a finite number)"},
           {head + body + "2 1 1.5 1 1\n", "in:10: expected the row index (a whole number)"},
           {head + body + "3 1 1 1 1\n", "in:10: matrix number 3 is outside 0 to m = 2"},
           {head + body + "-1 1 1 1 1\n*INTEGER\n*1\n",
            "in:10: matrix number -1 is outside 0 to m = 2; indicator"},
           {head + body + "2 3 1 1 1\n", "in:10: the block number 3 is out of the range 1 to 2"},
           {head + body + "2 1 0 1 1\n",
            "in:10: the row index 0 is out of the range 1 to 2; SDPA counts from 1"},
           {head + body + "2 2 1 2 1\n", "in:10: entry (1, 2) is off the diagonal"},
           {head + body + "0 1 2 1 0\n", "in:10: conflicting duplicate: line 5 and line 10"},
           {head + body + "1 2 2 2 2\n", "in:10: conflicting duplicate: line 8 and line 10"},
           {head + body + "*INTEGER\n*1 *2\n",
            "in:10: integer variables (*INTEGER) are not supported; --relax"},
           {head + body + "*INTEGERS*\n\n*1\n", "in:10: integer variables"},
           {head + body + "*INTEGER*\n*0\n", "in:10: integer variables"},
           {head + body + "*RANK1\n*1\n", "in:10: rank-one constraints"},
           {head + "{{0,1},{1,0}}\n{0,4}\n{{1,0}\n", "in:7: the dense file ends within block 1 of matrix 1"},
           {"0\n1\n2\n{{0,1},{1,0}}\n{3}\n", "in:5: unexpected '3' after the last matrix"},
       }) {
    CHECK(refusal_of(text).substr(0, message.size()) == message);
  }
}

TEST_CASE("sparse and dense SDPA are told apart when they have equally many numbers") {
  const std::string sparse = "4\n1\n2\n1 1 1 1\n1 1 1 1 1\n2 1 1 2 1\n3 1 2 2 1\n4 1 2 2 2\n";
  CHECK(parse_text(sparse, "in.dat").problem.lmis.back() == MatrixEntry{3, 0, 1, 1, 2});

  const std::string dense = "1\n1\n-5\n1\n0 0 0 0 7\n1 2 3 4 5\n";
  CHECK(parse_text(dense, "in.dat-s").problem.offset == std::vector<double>{0, 0, 0, 0, -7});

  const std::string both = "1\n1\n-5\n1\n0 1 2 2 7\n1 1 3 3 5\n";
  CHECK(parse_text(both, "in.dat").problem.offset == std::vector<double>{0, -1, -2, -2, -7});
  CHECK(parse_text(both, "in.dat-s").problem.offset == std::vector<double>{0, -7, 0, 0, 0});
  CHECK(parse_text(both).warnings.starts_with("in:5: the matrices fit both"));
}

TEST_CASE("a duplicate is found wherever it is, in any order of entries") {
  std::mt19937 random(1);
  for (int trial = 0; trial < 60; ++trial) {
    std::vector<std::string> lines;
    for (int matrix = 0; matrix <= 3; ++matrix) {
      for (int i = 1; i <= 6; ++i) {
        for (int j = i; j <= 6; ++j) lines.push_back(fmt::format("{} 1 {} {} 1", matrix, i, j));
        lines.push_back(fmt::format("{0} 2 {1} {1} 1", matrix, i));
      }
    }
    if (trial % 3 > 0) std::ranges::shuffle(lines, random);
    if (trial % 3 > 1) std::ranges::stable_sort(lines, {}, [](const std::string& line) { return line[0]; });
    const auto text = [&] { return fmt::format("3\n2\n6 -6\n1 1 1\n{}\n", fmt::join(lines, "\n")); };
    const ParsedText clean = parse_text(text());
    CHECK(clean.problem.lmis.size() == 4 * 21);
    CHECK(clean.warnings.empty());

    const long first = static_cast<long>(random() % (lines.size() - 4));
    const long second = first + 1 + static_cast<long>(random() % 4);
    lines.insert(lines.begin() + second, std::string(lines[first]));
    CHECK(same_problem(parse_text(text()).problem, clean.problem));
    lines[second] += "5";
    CHECK(refusal_of(text()).find(fmt::format("line {} and line {} ", first + 5, second + 5)) !=
          std::string::npos);
  }
}

}  // namespace
}  // namespace bala
