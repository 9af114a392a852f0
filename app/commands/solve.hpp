#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/commands/files.hpp"
#include "app/terminal/command.hpp"
#include "lib/model/settings.hpp"

namespace bala {

struct SolveOptions {
  ProblemOptions problem;
  Settings settings;
  std::string start;
  std::vector<std::string> solutions;
  std::string log;
  std::string state;
  std::optional<double> save_every;
  bool json = false;
  bool quiet = false;
};

/// Adds the options that `solve` and `refine` share, after their positional arguments.
void declare_solve_options(Command& command, SolveOptions& options, std::string_view default_tolerance);

/// Adds the options that decide a solve's plan, which `info` takes too.
void declare_method_options(Command& command, Settings& settings);

int run_solve(const SolveOptions& options);

}  // namespace bala
