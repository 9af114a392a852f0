#include "app/commands/solve.hpp"

#include "app/commands/commands.hpp"
#include "app/commands/solve_outputs.hpp"
#include "app/process/signals.hpp"
#include "app/reports/summary.hpp"
#include "app/terminal/progress_display.hpp"
#include "app/terminal/terminal.hpp"
#include "lib/linalg/machine.hpp"
#include "lib/solve.hpp"
#include "parsers/text_source.hpp"

namespace bala {
namespace {

int solve_exit_code(Status status) {
  if (status == Status::Optimal) return kExitSuccess;
  if (status == Status::Interrupted) return kExitSignal + stop_signal();
  return is_ray(status) ? kExitInfeasible : kExitUnsolved;
}

std::optional<LoadedSolution> load_start(const std::string& path, const Problem& problem) {
  if (path.empty()) return std::nullopt;
  LoadedSolution start = read_solution(path, problem);
  if (start.claim && is_ray(*start.claim)) {
    print_warning(input_name(path) + ": this is a ray, not a solution, so it will be a poor start");
  }
  return start;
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

  const Problem problem = load_problem(options.problem);
  const std::optional<LoadedSolution> start = load_start(options.start, problem);
  // Until now there was nothing to save, and a signal had to be able to end a wait for input.
  catch_stop_signals();
  SolveOutputs outputs(options, problem, start);
  if (!options.quiet) print_diagnostic(problem_lines(input_name(options.problem.path), problem));

  ProgressDisplay display;
  Callbacks callbacks = terminal_callbacks(display, options.quiet);
  outputs.attach(callbacks);
  const Result result = solve(problem, options.settings, callbacks, start ? &start->start : nullptr);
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
