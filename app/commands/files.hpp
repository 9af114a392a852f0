#pragma once

#include <string>

#include "app/terminal/command.hpp"
#include "lib/model/problem.hpp"
#include "parsers/problem_file.hpp"

namespace bala {

/// The problem that a command works on.
struct ProblemOptions {
  std::string path;
  bool relax = false;
  CbfDialect dialect = CbfDialect::Unstated;
};

/// Adds the positional argument `label`, --relax and --dialect.
void declare_problem(Command& command, const std::string& label, ProblemOptions& options);

/// Reads the problem, and prints the reader's warnings.
ProblemFile load_problem_file(const ProblemOptions& options, bool decimals = false);

inline Problem load_problem(const ProblemOptions& options, bool decimals = false) {
  return load_problem_file(options, decimals).problem;
}

/// Throws InputError if both of a command's inputs are standard input.
void require_one_stdin(const std::string& first, const std::string& second);

/// Whether writing to one path would replace the other, by any spelling or link. Neither need exist.
bool same_file(const std::string& first, const std::string& second);

/// Throws InputError if `output` is the file `input`, which is `what`.
void refuse_overwriting(const std::string& output, const std::string& input, std::string_view what);

/// Throws InputError if `output`, which is to get something other than a problem, holds one. A shell pattern
/// after an option, as in `--log *.dat-s`, would otherwise cost its first file.
void refuse_overwriting_problem(const std::string& output);

}  // namespace bala
