#pragma once

#include <string>

#include "app/terminal/command.hpp"
#include "lib/model/problem.hpp"

namespace bala {

/// The problem that a command works on.
struct ProblemOptions {
  std::string path;
  bool relax = false;
};

/// Adds the positional argument `label` and --relax.
void declare_problem(Command& command, const std::string& label, ProblemOptions& options);

/// Reads the problem, and prints the reader's warnings.
Problem load_problem(const ProblemOptions& options);

/// Throws InputError if both of a command's inputs are standard input.
void require_one_stdin(const std::string& first, const std::string& second);

/// Whether writing to one path would replace the other, by any spelling or link. Neither need exist.
bool same_file(const std::string& first, const std::string& second);

/// Throws InputError if `output` is the file `input`, which is `what`.
void refuse_overwriting(const std::string& output, const std::string& input, std::string_view what);

}  // namespace bala
