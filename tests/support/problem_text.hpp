#pragma once

#include <functional>
#include <string>
#include <vector>

#include "lib/model/problem.hpp"

namespace bala {

struct ParsedText {
  Problem problem;
  std::string warnings;  ///< One a line.
};

/// Reads a problem from the bytes of a file called `name`.
ParsedText parse_text(const std::string& bytes, const std::string& name = "in", bool relax = false);

/// The message of the InputError that `action` throws, or "accepted".
std::string input_error_of(const std::function<void()>& action);

/// The same, for reading a problem.
std::string refusal_of(const std::string& bytes, const std::string& name = "in");

/// Whether two problems have the same data, bit for bit, in any order of entries and from any format.
bool same_problem(Problem a, Problem b);

}  // namespace bala
