#include "tests/support/problem_text.hpp"

#include <algorithm>
#include <tuple>

#include "lib/model/error.hpp"
#include "parsers/problem_file.hpp"

namespace bala {

ParsedText parse_text(const std::string& bytes, const std::string& name, bool relax) {
  ParsedText parsed;
  const ReadOptions options{relax, [&parsed](const std::string& text) { parsed.warnings += text + "\n"; }};
  parsed.problem = parse_problem(decode_text(name, bytes), options);
  return parsed;
}

std::string input_error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

std::string refusal_of(const std::string& bytes, const std::string& name) {
  return input_error_of([&] { parse_text(bytes, name); });
}

bool same_problem(Problem a, Problem b) {
  for (Problem* problem : {&a, &b}) {
    std::ranges::sort(problem->linear, {}, [](const ScalarEntry& e) { return std::pair(e.row, e.column); });
    for (std::vector<MatrixEntry>* entries : {&problem->weights, &problem->lmis}) {
      std::ranges::sort(*entries, {},
                        [](const MatrixEntry& e) { return std::tuple(e.scalar, e.matrix, e.i, e.j); });
    }
  }
  const auto data = [](const Problem& p) {
    return std::tie(p.sense, p.constant, p.variables, p.constraints, p.cost, p.offset, p.linear, p.weights,
                    p.lmis);
  };
  return data(a) == data(b);
}

}  // namespace bala
