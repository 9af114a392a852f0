#include "app/commands/solve.hpp"

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <limits>

#include "app/commands/commands.hpp"
#include "app/commands/solve_outputs.hpp"
#include "app/process/signals.hpp"
#include "app/reports/summary.hpp"
#include "app/terminal/progress_display.hpp"
#include "app/terminal/terminal.hpp"
#include "lib/driver/solve.hpp"
#include "lib/platform/machine.hpp"
#include "parsers/text_source.hpp"

namespace bala {
namespace {

/// Reading may overrun the time limit by this much, so that a small problem always gets its outputs.
constexpr double kReadingGraceSeconds = 1;

struct SolveInput {
  Problem problem;
  std::optional<LoadedSolution> start;
  double seconds = 0;  ///< What reading them takes from the time limit.
};

int solve_exit_code(Status status) {
  if (status == Status::Optimal) return kExitSuccess;
  if (status == Status::Interrupted) return kExitSignal + stop_signal();
  return is_ray(status) ? kExitInfeasible : kExitUnsolved;
}

std::optional<LoadedSolution> load_start(const std::string& path, const Problem& problem, bool decimals) {
  if (path.empty()) return std::nullopt;
  LoadedSolution start = read_solution(path, problem, decimals);
  if (start.claim && is_ray(*start.claim)) {
    print_warning(input_name(path) + ": this is a ray, not a solution, so it will be a poor start");
  }
  return start;
}

std::string summary_without_point(const SolveOptions& options, Status status) {
  Result result;
  result.status = status;
  result.message = "the input was still being read, so there is no point and no output";
  result.trace_bound.value = std::numeric_limits<double>::quiet_NaN();
  const SolveSummary summary{.result = result, .tolerance = options.settings.tolerance, .has_point = false};
  return options.json ? to_json(summary) : to_text(summary);
}

/// The time that a pipe takes is its writer's, and does not count against the limit.
bool is_timed_input(const std::string& path) {
  std::error_code unused;
  return path.empty() || std::filesystem::is_regular_file(path == "-" ? "/dev/stdin" : path, unused);
}

SolveInput read_input(const SolveOptions& options) {
  const auto begun = std::chrono::steady_clock::now();
  const bool timed = is_timed_input(options.problem.path) && is_timed_input(options.start);
  const ImmediateStop stop(
      summary_without_point(options, Status::Interrupted), summary_without_point(options, Status::TimeLimit),
      timed ? options.settings.time_limit + kReadingGraceSeconds : std::numeric_limits<double>::infinity());
  const bool decimals = options.settings.tolerance < kDecimalTolerance;
  SolveInput input{.problem = load_problem(options.problem, decimals), .start = {}};
  input.start = load_start(options.start, input.problem, decimals);
  if (timed) input.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - begun).count();
  return input;
}

Callbacks terminal_callbacks(ProgressDisplay& display, bool quiet) {
  Callbacks callbacks;
  callbacks.interrupted = [&display, quiet] {
    if (!quiet) display.tick();
    return stop_signal() != 0;
  };
  if (quiet) return callbacks;
  callbacks.on_plan = [](const Plan& plan) { print_diagnostic(plan_lines(plan)); };
  callbacks.on_progress = [&display](const Progress& progress) { display.show(progress); };
  callbacks.on_note = [&display](const std::string& text) { display.note(text); };
  return callbacks;
}

}  // namespace

int run_solve(const SolveOptions& options) {
  validate(options.settings);
  require_one_stdin(options.problem.path, options.start);
  SolveOutputs::check_paths(options);
  const ThreadScope threads(options.settings.threads);

  const auto [problem, start, reading_seconds] = read_input(options);
  Settings settings = options.settings;
  settings.time_limit = std::max(0.0, settings.time_limit - reading_seconds);
  SolveOutputs outputs(options, problem, start);
  if (!options.quiet) print_diagnostic(problem_lines(input_name(options.problem.path), problem));

  ProgressDisplay display;
  Callbacks callbacks = terminal_callbacks(display, options.quiet);
  outputs.attach(callbacks);
  const Result result = solve(problem, settings, callbacks, start ? &start->start : nullptr);
  if (!options.quiet) display.finish();

  const SolveSummary summary{.result = result,
                             .tolerance = options.settings.tolerance,
                             .start_origin = start ? start->origin : "",
                             .output_failure = outputs.write(result)};
  print_result(options.json ? to_json(summary) : to_text(summary));
  return summary.output_failure.empty() ? solve_exit_code(result.status) : kExitFailure;
}

Command solve_command() {
  Command command("solve", "Solve a problem",
                  {"bala solve problem.dat-s", "bala solve model.cbf --tol 1e-8 --solution answer.json",
                   "bala solve big.dat-s.gz --time-limit 600 --save-state big.bala --log big.csv",
                   "bala solve big.dat-s.gz --warm-start big.bala --json --quiet"});
  SolveOptions& options = command.runs(run_solve);
  declare_problem(command, "FILE", options.problem);
  command.option("--warm-start", "FILE", options.start,
                 "Start from a state, or a solution of bala, CSDP, SDPA or MOSEK");
  declare_solve_options(command, options, "1e-6");
  return command;
}

}  // namespace bala
