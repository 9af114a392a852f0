#include <fmt/core.h>

#include <algorithm>

#include "app/commands/commands.hpp"
#include "app/commands/files.hpp"
#include "app/reports/summary.hpp"
#include "app/terminal/terminal.hpp"
#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"
#include "lib/verify/verify.hpp"
#include "parsers/solutions/blocks.hpp"
#include "parsers/solutions/solution_file.hpp"
#include "parsers/text_source.hpp"

namespace bala {
namespace {

struct CheckOptions {
  ProblemOptions problem;
  std::string solution;
  std::optional<double> tolerance;
  int threads = 0;
  bool json = false;
};

CheckSummary check_as_ray(const Problem& problem, const LoadedSolution& loaded, Status status,
                          double tolerance) {
  const double error = measure_ray(problem, loaded.start.solution, status);
  return {error <= tolerance ? status : Status::Inaccurate, tolerance, loaded.origin, std::nullopt, error};
}

CheckSummary check_as_solution(const Problem& problem, const LoadedSolution& loaded, double tolerance) {
  const Errors errors = measure_errors(problem, loaded.start.solution, tolerance);
  if (errors.worst() <= tolerance) return {Status::Optimal, tolerance, loaded.origin, errors, std::nullopt};
  // The files of CSDP and SDPA do not say when they hold a ray. A loose --tol must not make one of them.
  for (const Status status : {Status::PrimalInfeasible, Status::DualInfeasible}) {
    if (loaded.claim) break;
    CheckSummary ray = check_as_ray(problem, loaded, status, std::min(tolerance, kRayTolerance));
    if (ray.accepted()) return ray;
  }
  return {Status::Inaccurate, tolerance, loaded.origin, errors, std::nullopt};
}

/// Fills in the half that a ray does not need, and refuses a file that lacks one that is needed.
void require_halves(const std::string& name, const Problem& problem, LoadedSolution& loaded) {
  Solution& solution = loaded.start.solution;
  if (!loaded.has_primal && loaded.claim == Status::PrimalInfeasible) {
    solution.primal = zero_point(problem.variables);
  } else if (!loaded.has_dual && loaded.claim == Status::DualInfeasible) {
    solution.dual = zero_point(problem.constraints);
  } else if (!loaded.has_primal || !loaded.has_dual) {
    throw InputError(
        fmt::format("{}: there are no {} in this {}, and a check needs both; 'bala refine' can "
                    "start from it",
                    name, loaded.has_primal ? "multipliers" : "variables", loaded.origin));
  }
}

int run_check(const CheckOptions& options) {
  Settings settings;
  settings.tolerance = options.tolerance.value_or(settings.tolerance);
  settings.threads = options.threads;
  validate(settings);
  require_one_stdin(options.problem.path, options.solution);
  const ThreadScope threads(settings.threads);

  const Problem problem = load_problem(options.problem, true);
  LoadedSolution loaded = read_solution(options.solution, problem, settings.tolerance < kDecimalTolerance);
  require_halves(input_name(options.solution), problem, loaded);
  const CheckSummary summary =
      loaded.claim && is_ray(*loaded.claim)
          ? check_as_ray(problem, loaded, *loaded.claim, options.tolerance.value_or(kRayTolerance))
          : check_as_solution(problem, loaded, settings.tolerance);
  print_result(options.json ? to_json(summary) : to_text(summary));
  return summary.accepted() ? kExitSuccess : kExitUnsolved;
}

}  // namespace

Command check_command() {
  Command command(
      "check", "Recompute the errors of any solver's solution or ray",
      {"bala check problem.dat-s answer.json", "bala check model.cbf mosek.sol --tol 1e-8 --json"});
  CheckOptions& options = command.runs(run_check);
  declare_problem(command, "FILE", options.problem);
  command.argument("SOLUTION", options.solution, "A state, or a solution of bala, CSDP, SDPA or MOSEK");
  command.option("--tol", "T", options.tolerance, "Accept errors up to T (default 1e-6, and 1e-8 for a ray)");
  command.option("--threads", "N", options.threads, "Threads (default: all cores)");
  command.flag("--json", options.json, "Print one JSON object");
  return command;
}

}  // namespace bala
