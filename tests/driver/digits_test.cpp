// Solutions beyond double precision.

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <cmath>

#include "parsers/decimal.hpp"
#include "parsers/problem_file.hpp"
#include "parsers/solutions/state_file.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/problem_text.hpp"
#include "tests/support/samples.hpp"
#include "tests/support/scratch_folder.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

Problem read_as_file(const std::string& text) {
  const ScratchFolder folder;
  return read_problem(folder.write("problem", text));
}

Result solved_to(double tolerance, const Problem& problem, const Start* start = nullptr) {
  return solved(problem, on_route(RouteKind::Auto, tolerance), start);
}

Start to_six_digits(Solution solution) {
  for (Point* point : {&solution.primal, &solution.dual}) {
    for_each_list(*point, [](std::vector<double>& values, std::vector<double>& /*lows*/) {
      for (double& value : values) value = std::stod(fmt::format("{:.6g}", value));
    });
  }
  return {solution};
}

/// The minimum bisection bound of a weighted cycle with chords, in SDPA's form.
std::string bisection_text(int order) {
  std::string text = fmt::format("{}\n1\n{}\n0", order + 1, order);
  for (int i = 1; i <= order; ++i) text += " 1";
  for (int i = 1; i <= order; ++i) {
    text += fmt::format("\n{0} 1 {1} {1} 1", i + 1, i);
    for (int j = i; j <= order; ++j) text += fmt::format("\n1 1 {} {} 1", i, j);
    for (int j = i + 1; j <= std::min(i + 3, order); j += 2)
      text += fmt::format("\n0 1 {} {} 0.{}", i, j, i * j % 7 + 1);
  }
  return text + '\n';
}

TEST_CASE("a file's 0.1 is a tenth, in every kind of cone and on either side") {
  const std::string cbf = "VER\n3\nOBJSENSE\nMIN\n";
  const std::string root_of_a_tenth = "0.316227766016837933199889";
  const std::pair<std::string, std::string> cases[] = {
      // 0.3 x >= 0.1, at the cost 0.7.
      {"1\n1\n-1\n0.7\n0 1 1 1 0.1\n1 1 1 1 0.3\n", "0.233333333333333333333333"},
      // [x 1; 1 0.1 x] is PSD, at the cost 0.1.
      {"1\n1\n2\n0.1\n0 1 1 2 -1\n1 1 1 1 1\n1 1 2 2 0.1\n", root_of_a_tenth},
      // x >= |(0.1, 0.3)|
      {cbf + "VAR\n1 1\nF 1\nCON\n3 1\nQ 3\nOBJACOORD\n1\n0 1\nACOORD\n1\n0 0 1\nBCOORD\n2\n1 0.1\n2 0.3\n",
       root_of_a_tenth},
      // 2 x (0.3) >= 0.1^2, with the constant 0.1.
      {cbf + "VAR\n3 1\nQR 3\nCON\n2 1\nL= 2\nOBJACOORD\n1\n0 1\nOBJBCOORD\n0.1\nACOORD\n2\n0 1 1\n1 2 "
             "1\nBCOORD\n2\n0 -0.3\n1 -0.1\n",
       "0.116666666666666666666667"},
      // The least trace of a matrix variable whose corner is 0.1 / 0.6.
      {cbf + "PSDVAR\n1\n2\nCON\n1 1\nL= 1\nOBJFCOORD\n2\n0 0 0 1\n0 1 1 1\nFCOORD\n1\n0 0 1 0 "
             "0.3\nBCOORD\n1\n0 -0.1\n",
       "0.333333333333333333333333"}};
  for (const auto& [text, optimum] : cases) {
    CHECK(decimal_text(solved_to(1e-25, read_as_file(text)).errors.full_primal_objective(), 24) == optimum);
  }
}

TEST_CASE("six digits are refined to twenty on every symmetric cone, under either sense") {
  for (std::uint64_t seed = 0; seed < 16; ++seed) {
    CAPTURE(seed);
    const Planted planted = planted_model(shape_for_seed(seed), seed);
    const Start start = to_six_digits(planted.solution);
    const Result result = solved_to(1e-20, planted.problem, &start);
    CHECK(result.errors.primal_objective == doctest::Approx(planted.optimum).epsilon(1e-12));
    CHECK(measure_errors(planted.problem, rounded(result.state.solution), 1e-20).worst() > 1e-20);
  }
}

TEST_CASE("a balance constraint, whose multiplier has no bound, does not limit the digits") {
  const Problem problem = read_as_file(bisection_text(10));
  const Result result = solved_to(1e-22, problem);
  CHECK(result.state.solution.primal.scalars[0] > 1e18);
  const double rough = solved_to(1e-8, problem).errors.primal_objective;
  CHECK(result.errors.primal_objective == doctest::Approx(rough).epsilon(1e-6));

  // Beside that multiplier, a change in the twentieth digit of another must still be seen.
  Solution lowered = result.state.solution;
  lowered.primal.lows[1] -= 1e-19;
  CHECK(measure_errors(problem, lowered, 1e-22).dimacs[3] > 1e-22);
  lowered = result.state.solution;
  lowered.primal.scalars[0] = 1e12;
  CHECK(measure_errors(problem, lowered, 1e-22).dimacs[3] > 1e-22);
}

TEST_CASE("every format keeps the digits, and a start that has them needs no step") {
  const ScratchFolder folder;
  const Problem problem =
      read_as_file("2\n2\n2 -1\n0.1 0.7\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 0.3\n0 2 1 1 1.3\n2 2 1 1 0.1\n");
  const Result result = solved_to(1e-24, problem);
  write_solution(problem, result, folder.path("a.json"));
  write_solution(problem, result, folder.path("a.sol"));
  write_state(result.state, folder.path("a.bala"));
  for (const char* name : {"a.json", "a.sol", "a.bala"}) {
    CAPTURE(name);
    const Start start = read_solution(folder.path(name), problem).start;
    CHECK(measure_errors(problem, start.solution, 1e-24).worst() <= 1e-24);
    CHECK(solved_to(1e-24, problem, &start).iterations == 0);
  }
}

TEST_CASE("an ordinary solve has low parts only where doubles would spoil its point") {
  CHECK(!is_extended(solved_to(1e-6, blocks_sample().problem).state.solution));
  const Problem far = read_problem(BALA_SOURCE_DIR "/tests/scaled/far_q_K1e09.cbf");
  const Result result = solved_to(1e-6, far);
  CHECK(result.errors.primal_objective == doctest::Approx(1e18));
  CHECK(measure_errors(far, rounded(result.state.solution), 1e-6).worst() > 1e-6);
  REQUIRE(result.warnings.size() == 1);
  CHECK(mentions(result.warnings[0], "if read as doubles"));
}

TEST_CASE("a point whose terms outrun double-double is not called accurate") {
  // x - y >= 1 holds exactly at these values, but a sum that rounds could not have told.
  const Problem problem = read_as_file("2\n1\n-1\n1 -1\n0 1 1 1 1\n1 1 1 1 1\n2 1 1 1 -1\n");
  const auto error_at = [&](double y) {
    return measure_errors(problem, {{{y + 1, y}, {}}, {{1}, {}}}, 1e-20).worst();
  };
  CHECK(error_at(8) <= 1e-25);
  CHECK(error_at(1e15) > 1e-20);
}

TEST_CASE("a tolerance beyond the arithmetic is refused, with the limit") {
  const auto refusal = [](const Problem& problem, double tolerance) {
    return input_error_of([&] { solve(problem, on_route(RouteKind::Auto, tolerance)); });
  };
  CHECK(mentions(refusal(blocks_sample().problem, 9e-26), "at least 1e-25"));
  CHECK(mentions(refusal(planted_model({ModelKind::Nonsymmetric}, 0).problem, 1e-16), "at least 1e-15"));
}

}  // namespace
}  // namespace bala::test
