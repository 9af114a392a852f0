#include "parsers/solutions/solution_file.hpp"

#include <doctest/doctest.h>

#include <random>

#include "lib/verify/verify.hpp"
#include "parsers/solutions/blocks.hpp"
#include "parsers/text_source.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/problem_text.hpp"
#include "tests/support/samples.hpp"
#include "tests/support/scratch_folder.hpp"

namespace bala {
namespace {

constexpr const char* kSampleCsdp =
    "1 2 3 \n1 1 1 1 1 \n2 1 1 1 4 \n2 1 2 1 -2 \n2 1 2 2 1 \n2 2 1 1 2.5 \n2 3 1 1 .25 \n";
constexpr const char* kSampleDenseStart =
    "{1, 2, 3}\n{ { {1, 2}, {2, 4} } {0, 5} {0} }\n{ { {4, -2}, {-2, 1} } {2.5, 0} {0.25} }\n";

std::string sdpa_output_with(const std::string& x, const std::string& y) {
  return "SDPA start\nphase.value  = pdOPT\nxVec = \n" + x + "\nxMat = \nNOPRINT\nyMat = \n" + y +
         "\n    main loop time = 0.002006\n";
}

constexpr const char* kPrintedX = "{+1.000e+000,+2.000e+00,   +3.0000000000000000000000000000000000e+00}";
constexpr const char* kPrintedY =
    "{\n{ {+4.000e+00,-2.000e+00 },\n  {-2.000e+00,+1.000e+00 }   }\n{+2.500e+00,+0.0e+00}\n{+2.500e-01}\n}";

/// The bytes that write_solution() gives a file called `name`.
std::string solution_bytes(const Problem& problem, const Solution& solution, const std::string& name,
                           Status status = Status::Optimal) {
  Result result;
  result.status = status;
  result.state.solution = solution;
  const ScratchFolder folder;
  write_solution(problem, result, folder.path(name));
  return read_bytes(folder.path(name));
}

TEST_CASE("JSON solutions of version 1 open whole") {
  for (const auto& [sample, name] :
       {std::pair(blocks_sample(), "blocks.v1.json"), std::pair(mixed_sample(), "mixed.v1.json")}) {
    const LoadedSolution loaded = read_solution(sample_path(name), sample.problem);
    CHECK(loaded.start.solution == sample.solution);
    CHECK((loaded.claim == Status::Optimal));
    CHECK(measure_errors(sample.problem, loaded.start.solution, 1e-12).worst() < 1e-14);

    Result result;
    result.status = Status::Optimal;
    result.state = loaded.start;
    result.errors.primal_objective = result.errors.dual_objective = sample.problem.is_sdpa() ? 15.75 : -23.5;
    const ScratchFolder folder;
    write_solution(sample.problem, result, folder.path("again.json"));
    CHECK(folder.read("again.json") == read_bytes(sample_path(name)));
  }
}

TEST_CASE("JSON solutions read back bit for bit") {
  for (std::uint64_t seed = 0; seed < 16; ++seed) {
    const test::Planted planted = seed < 8
                                      ? test::planted_model(test::shape_for_seed(seed), seed)
                                      : test::planted_sdpa({.blocks = {4, -3, 1, -1, 5}, .rank = 1}, seed);
    const std::string bytes = solution_bytes(planted.problem, planted.solution, "a.json.gz");
    CHECK(parse_solution("a", bytes, planted.problem).start.solution == planted.solution);
  }
}

TEST_CASE("a factor without columns is written as empty rows") {
  const Sample sample = blocks_sample();
  const Solution zero{zero_point(sample.problem.variables), zero_point(sample.problem.constraints)};
  const std::string bytes = solution_bytes(sample.problem, zero, "a.json");
  CHECK(mentions(bytes, "{\"factor\": [\n   [],\n   []]}"));
  CHECK(sample.parse(bytes).start.solution == zero);
  CHECK(sample.parse(solution_bytes(sample.problem, zero, "a.sol")).start.solution == zero);
}

TEST_CASE("CSDP's layout keeps both halves when the slack and Y are zero, with or without variables") {
  for (const char* text : {"1\n1\n2\n0\n1 1 1 1 1\n", "0\n1\n2\n"}) {
    const Problem problem = parse_text(text).problem;
    const Sample zero{problem, {zero_point(problem.variables), zero_point(problem.constraints)}};
    const LoadedSolution loaded = zero.parse(solution_bytes(problem, zero.solution, "a.sol"));
    REQUIRE(loaded.has_dual);
    CHECK(zero.distance(loaded.start.solution) == 0);
  }
}

TEST_CASE("a JSON solution may give full matrices, either sign, or one half") {
  const Sample sample = mixed_sample();
  const std::string primal = R"({"x": [3, 4, 4], "X": [{"matrix": [[1, 2], [2, 4]]}])";
  const std::string rows = R"(, "y": [-1, -2.5, 1.5, 2, 0], "Y": )";
  CHECK(sample.distance(
            sample.parse(primal + rows + R"([{"matrix": [[-4, 4], [4, -4]]}]})").start.solution) == 0);
  CHECK(sample.parse(primal + rows + R"([{"factor": [[2], [-2]]}]})")
            .start.solution.dual.matrices[0]
            .entry(0, 0) == -4);
  const LoadedSolution half = sample.parse(primal + "}");
  CHECK_FALSE(half.has_dual);
  CHECK(half.start.solution.dual == Point());
}

TEST_CASE("CSDP's layout holds x, its slack and Y, with a blank ending each line") {
  const Sample sample = blocks_sample();
  CHECK(solution_bytes(sample.problem, sample.solution, "a.sol") ==
        "1.0000000000000000e+00 2.0000000000000000e+00 3.0000000000000000e+00 \n"
        "1 1 1 1 1.0000000000000000e+00 \n1 1 1 2 2.0000000000000000e+00 \n1 1 2 2 4.0000000000000000e+00 \n"
        "1 2 2 2 5.0000000000000000e+00 \n"
        "2 1 1 1 4.0000000000000000e+00 \n2 1 1 2 -2.0000000000000000e+00 \n2 1 2 2 1.0000000000000000e+00 \n"
        "2 2 1 1 2.5000000000000000e+00 \n2 3 1 1 2.5000000000000000e-01 \n");
}

TEST_CASE("CSDP's layout reads back, also when Y takes several panels") {
  const test::Planted planted = test::planted_sdpa({.blocks = {-2, 70, 3}, .rows = 5, .rank = 3}, 1);
  const Sample sample{planted.problem, planted.solution};
  const std::string bytes = solution_bytes(sample.problem, sample.solution, "a.sol");
  const Solution full = sample.parse(bytes).start.solution;
  CHECK(sample.distance(full) < 1e-13);
  CHECK(solution_bytes(sample.problem, full, "b.sol") == bytes);
}

TEST_CASE("rays in CSDP's layout are scaled as CSDP's are") {
  const Problem infeasible = parse_text("1\n1\n-2\n1\n0 1 1 1 4\n1 1 1 1 1\n1 1 2 2 -1\n").problem;
  CHECK(solution_bytes(infeasible, {{{0}, {}}, {{8, 8}, {}}}, "a.sol", Status::PrimalInfeasible)
            .ends_with("2 1 1 1 2.5000000000000000e-01 \n2 1 2 2 2.5000000000000000e-01 \n"));
  const Problem unbounded = parse_text("1\n1\n-1\n-2\n0 1 1 1 7\n1 1 1 1 3\n").problem;
  CHECK(solution_bytes(unbounded, {{{8}, {}}, {{0}, {}}}, "a.sol", Status::DualInfeasible) ==
        "5.0000000000000000e-01 \n1 1 1 1 1.5000000000000000e+00 \n");
}

TEST_CASE("an unsuitable solution file is refused before anything is written") {
  const ScratchFolder folder;
  const auto refusal = [&](const Problem& problem, const char* name) {
    return input_error_of([&] { require_solution_writable(problem, folder.path(name)); });
  };
  CHECK(mentions(refusal(blocks_sample().problem, "a.txt"), "must end in .json"));
  CHECK(mentions(refusal(mixed_sample().problem, "a.sol"), "SDPA problems only"));
  const Problem large = parse_text("1\n1\n100000\n1\n1 1 1 1 1\n").problem;
  CHECK(mentions(refusal(large, "a.sol"), "190"));
  CHECK(mentions(refusal(large, "a.sol"), "write a .json"));
  CHECK(refusal(large, "a.json") == "accepted");
  CHECK(folder.count() == 0);
}

TEST_CASE("starts are told by their content") {
  const Sample sample = blocks_sample();
  const std::pair<std::string, const char*> files[] = {
      {kSampleCsdp, "CSDP solution"},
      {"\xEF\xBB\xBF 1.0,\r\n2.0, 3.0\r\n2 1 1 1 4\r\n2 1 1 2 -2\r\n2 1 2 2 1\r\n2 2 1 1 2.5\r\n2 3 1 1 .25",
       "CSDP solution"},
      {kSampleDenseStart, "SDPA dense start"},
      {"1 2 3 1 2 2 4 0 5 0 4 -2 -2 1 2.5 0 0.25", "SDPA dense start"},
      {sdpa_output_with(kPrintedX, kPrintedY), "SDPA output"}};
  for (const auto& file : files) {
    CAPTURE(file.first);
    const LoadedSolution loaded = sample.parse(file.first);
    CHECK(loaded.origin == file.second);
    CHECK(sample.distance(loaded.start.solution) == 0);
  }
}

TEST_CASE("a start may hold one half only") {
  const Sample sample = blocks_sample();
  for (const std::string& bytes :
       {std::string("1\n2\n3\n"), std::string("# x\n[1, 2, 3]"), sdpa_output_with(kPrintedX, "NOPRINT")}) {
    const LoadedSolution loaded = sample.parse(bytes);
    CHECK(rounded(loaded.start.solution) == Solution{sample.solution.primal, {}});
    CHECK_FALSE(loaded.has_dual);
  }
  CHECK_FALSE(sample.parse(sdpa_output_with("NOPRINT", kPrintedY)).has_primal);
  CHECK(mixed_sample().parse("3 4 4").start.solution.primal.matrices.size() == 1);
}

TEST_CASE("lines of five small integers are not mistaken for entries") {
  const Sample five{parse_text("10\n1\n5\n1 1 1 1 1 1 1 1 1 1\n1 1 1 1 1\n").problem, {}};
  const std::string x = "1 1 1 1 1\n2 1 1 1 7\n";
  CHECK(five.parse(x).origin == "list of x");
  CHECK(five.parse(x + "2 1 1 1 3\n").start.solution.dual.matrices[0].entry(0, 0) == 3);
  std::string dense = x;
  for (int row = 0; row < 10; ++row) dense += "2 1 1 1 1\n";
  dense.replace(dense.size() - 10, 9, "1 1 1 1 9");
  CHECK(five.parse("{" + dense + "}").start.solution.dual.matrices[0].entry(4, 4) == 9);
}

TEST_CASE("a start of the wrong shape is refused with the expected and found sizes") {
  const Sample sample = blocks_sample();
  const std::pair<std::string, const char*> files[] = {
      {"1 2\n1 1 1 1 1\n", "expected 3 values of x, found 2"},
      {"1 2 3 4\n1 1 1 1 1\n", "expected 3 values of x, found 4"},
      {"1 2 3 4", "expected 3 values of x (or 17 numbers in SDPA's dense layout), found 4"},
      {"1 2 3\n2 1 1 1 1\n2 4 1 1 1\n", "start:3: expected a block from 1 to 3, found block 4"},
      {"1 2 3\n2 1 1 3 1\n", "start:2: expected an entry of block 1, which has order 2, found (1, 3)"},
      {"1 2 3\n2 2 1 2 1\n", "diagonal block 2"},
      {"1 2 3\n2 1 1 1 1\n2 1 1", "start:3:"},
      {sdpa_output_with("{1,2}", kPrintedY), "start:3: expected 3 numbers in xVec, found 2"},
      {sdpa_output_with(kPrintedX, "{1,2}"), "expected 7 numbers in yMat, found 2"},
      {sdpa_output_with("NOPRINT", "NOPRINT"), "NOPRINT"},
      {"phase.value = noINFO\n", "ends before xVec"},
      {R"({"x": [1, 2]})", "x: expected 3 numbers, found 2"},
      {R"({"x": [1, null, 3]})", "x[1]: expected a number, found null"},
      {R"({"Y": [{}]})", "Y: expected 3 blocks, found 1"},
      {R"({"Y": [{"factor": [[1]]}, 0, 0]})", "Y[0].factor: expected 2 rows, found 1"},
      {R"({"Y": [{"factor": [[1], [1, 2]]}, 0, 0]})", "Y[0].factor[1]: expected 1 numbers, found 2"},
      {R"({"version": 2, "x": [1, 2, 3]})", "has version 2"},
      {R"({"format": "other"})", "neither of bala nor of MOSEK"},
      {R"({"x": [1e999, 2, 3]})", "too large"},
      {"{\"x\":\n[1, 2", "start:2: the JSON is cut short"},
      {"{\"x\":\n[1, NaN, 3]}", "start:2: not valid JSON at 'NaN, 3]}' in column 5"},
      {"1 nan 3", "start:1:"},
      {"hello", "not a solution"},
      {" \n", "empty"}};
  for (const auto& file : files) {
    const std::string message = sample.refusal(file.first);
    CHECK_MESSAGE(mentions(message, file.second), message);
  }
  CHECK(mentions(mixed_sample().refusal(kSampleCsdp), "this problem is CBF"));
}

TEST_CASE("a mangled start is read with the problem's shape or refused by name") {
  const std::pair<Sample, std::string> files[] = {
      {blocks_sample(), kSampleCsdp},
      {blocks_sample(), kSampleDenseStart},
      {blocks_sample(), sdpa_output_with(kPrintedX, kPrintedY)},
      {blocks_sample(), read_bytes(sample_path("blocks.v1.json"))},
      {mixed_sample(), read_bytes(sample_path("mixed.v1.json"))},
      {mixed_sample(), read_bytes(sample_path("mixed.mosek.sol"))}};
  const std::string alphabet = "0129-.e \n[]{},\"x";
  std::mt19937 random(1);
  for (const auto& [sample, whole] : files) {
    for (int trial = 0; trial < 300; ++trial) {
      std::string bytes = whole;
      bytes.replace(random() % bytes.size(), random() % 8, random() % 3,
                    alphabet[random() % alphabet.size()]);
      if (trial % 4 == 0) bytes.resize(random() % bytes.size());
      const std::string message = sample.refusal(bytes);
      REQUIRE_MESSAGE((message == "accepted" || message.starts_with("start:")), message);
    }
  }
}

}  // namespace
}  // namespace bala
