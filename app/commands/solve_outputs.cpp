#include "app/commands/solve_outputs.hpp"

#include <fmt/core.h>

#include "app/terminal/terminal.hpp"
#include "lib/model/error.hpp"
#include "parsers/output_file.hpp"
#include "parsers/solutions/state_file.hpp"

namespace bala {

void SolveOutputs::check_paths(const SolveOptions& options) {
  if (options.save_every && options.state.empty()) throw InputError("--save-every needs --save-state");
  if (options.save_every.value_or(1) <= 0) throw InputError("--save-every must be a positive number");
  if (options.state == "-" || options.log == "-") {
    throw InputError("standard output is for the summary; give the log and the state a file's name");
  }
  if (options.log.ends_with(".gz")) throw InputError(options.log + ": the log cannot be compressed");
  for (const std::string& path : options.solutions) solution_format(path);

  std::vector<std::string> paths = options.solutions;
  if (!options.log.empty()) paths.push_back(options.log);
  if (!options.state.empty()) paths.push_back(options.state);
  for (std::size_t k = 0; k < paths.size(); ++k) {
    refuse_overwriting(paths[k], options.problem.path, "the problem");
    refuse_overwriting_problem(paths[k]);
    for (std::size_t other = 0; other < k; ++other)
      refuse_overwriting(paths[k], paths[other], "another output");
    require_writable(paths[k]);
  }
}

SolveOutputs::SolveOutputs(const SolveOptions& options, const Problem& problem,
                           const std::optional<LoadedSolution>& start)
    : options_(options), problem_(problem) {
  // A start may be improved in place, but not replaced by another kind of file.
  const auto protect_start = [&](const std::string& path, std::optional<SolutionFormat> format) {
    if (start && start->format != format) refuse_overwriting(path, options.start, "the start");
  };
  for (const std::string& path : options.solutions) {
    protect_start(path, solution_format(path));
    require_solution_writable(problem, path);
  }
  protect_start(options.state, SolutionFormat::State);
  protect_start(options.log, std::nullopt);
  if (!options.log.empty()) log_.emplace(options.log);
}

void SolveOutputs::attach(Callbacks& callbacks) {
  if (log_) {
    callbacks.on_progress = [&log = *log_,
                             next = std::move(callbacks.on_progress)](const Progress& progress) {
      log.append(progress);
      if (next) next(progress);
    };
  }
  if (options_.state.empty()) return;
  callbacks.checkpoint_seconds = options_.save_every.value_or(callbacks.checkpoint_seconds);
  callbacks.on_checkpoint = [&path = options_.state, warned = false](const Start& state) mutable {
    try {
      write_state(state, path);
      warned = false;
    } catch (const std::exception& error) {
      if (!std::exchange(warned, true)) print_warning(fmt::format("{}; the solve goes on", error.what()));
    }
  };
}

std::string SolveOutputs::write(const Result& result) {
  std::string failures;
  const auto attempt = [&failures](const auto& write_one) {
    try {
      write_one();
    } catch (const std::exception& error) {
      print_error(error.what());
      failures += fmt::format("{}{}", failures.empty() ? "" : "; ", error.what());
    }
  };
  // The state is quickest to write and can restore the others, so it goes first in case a kill follows.
  if (!options_.state.empty()) attempt([&] { write_state(result.state, options_.state); });
  if (log_) attempt([&log = *log_] { log.finish(); });
  for (const std::string& path : options_.solutions) attempt([&] { write_solution(problem_, result, path); });
  return failures;
}

}  // namespace bala
