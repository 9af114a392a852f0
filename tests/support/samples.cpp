#include "tests/support/samples.hpp"

#include <algorithm>

#include "parsers/problem_file.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/problem_text.hpp"

namespace bala {
namespace {

SymmetricMatrix one_column(const std::vector<double>& values) {
  return {static_cast<int>(values.size()), 1, true, values};
}

}  // namespace

LoadedSolution Sample::parse(const std::string& bytes) const {
  return parse_solution("start", bytes, problem);
}

std::string Sample::refusal(const std::string& bytes) const {
  return input_error_of([&] { static_cast<void>(parse(bytes)); });
}

double Sample::distance(const Solution& other) const {
  return std::max(test::distance(solution.primal, other.primal), test::distance(solution.dual, other.dual));
}

Sample blocks_sample() {
  return {read_problem(sample_path("blocks.dat-s")),
          {{{1, 2, 3}, {}}, {{2.5, 0}, {one_column({2, -1}), one_column({0.5})}}}};
}

Sample mixed_sample() {
  return {read_problem(sample_path("mixed.cbf")),
          {{{3, 4, 4}, {one_column({1, 2})}}, {{-1, -2.5, 1.5, 2, 0}, {one_column({2, -2})}}}};
}

}  // namespace bala
