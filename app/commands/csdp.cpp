// CSDP's command line. CSDP calls SDPA's dual its primal, so "primal" and "dual" trade places in what is
// printed here, and in the exit codes.
#include "app/commands/csdp.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <system_error>

#include "app/commands/commands.hpp"
#include "app/commands/files.hpp"
#include "app/process/signals.hpp"
#include "app/reports/csdp_verdict.hpp"
#include "app/terminal/terminal.hpp"
#include "lib/driver/solve.hpp"
#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"
#include "lib/verify/verify.hpp"
#include "parsers/csdp_parameters.hpp"
#include "parsers/output_file.hpp"
#include "parsers/solutions/csdp_writer.hpp"
#include "parsers/solutions/solution_file.hpp"

namespace bala {
namespace {

constexpr const char* kCsdpParameterFile = "param.csdp";

struct CsdpOptions {
  std::string problem;
  std::string solution;
  std::string start;
};

/// Clients need the solution's file and the exit code, so as in CSDP a broken standard output costs neither.
void print_csdp_lines(std::string_view text) {
  static bool failed = false;
  try {
    if (!failed) print_result(text);
  } catch (const std::system_error& error) {
    failed = true;
    print_warning(error.what());
  }
}

/// bala has one tolerance, and aims at the least of CSDP's three. CSDP takes 0, which no point meets.
double csdp_aim(const CsdpParameters& parameters) {
  constexpr double kAimForZero = 1e-12;
  const auto aim = [](double tolerance) { return tolerance >= kFinestTolerance ? tolerance : kAimForZero; };
  return std::min({aim(parameters.axtol), aim(parameters.atytol), aim(parameters.objtol)});
}

/// On a problem with no interior, the point with the least DIMACS errors can be less feasible than one that
/// came before it. So the solve, which repeats exactly, is run again for the last point that CSDP would
/// accept.
void seek_point_for_csdp(const Problem& problem, const CsdpParameters& parameters, const Settings& settings,
                         const Start* start, Result& result) {
  Callbacks callbacks;
  callbacks.interrupted = [] { return stop_signal() != 0; };
  callbacks.checkpoint_seconds = 0;
  callbacks.on_checkpoint = [&](const Start& state) {
    Result passing;
    passing.errors = measure_errors(problem, state.solution, settings.tolerance);
    if (csdp_verdict(problem, passing, parameters) != CsdpCode::Solved) return;
    result.errors = passing.errors;
    result.state = state;
  };
  solve(problem, settings, callbacks, start);
}

Result solve_as_csdp(const Problem& problem, const CsdpParameters& parameters, const Start* start) {
  Settings settings;
  settings.tolerance = csdp_aim(parameters);
  settings.max_iterations = parameters.maxiter;
  settings.counts_batches = true;  // CSDP's customary limit of 100 would allow too few sweeps or ADMM steps.
  Callbacks callbacks;
  callbacks.interrupted = [] { return stop_signal() != 0; };
  if (parameters.printlevel > 0) {
    callbacks.on_progress = [](const Progress& progress) {
      const double whole_or_null = progress.descent == false ? 0 : 1;
      const double step = std::isnan(progress.step_size) ? whole_or_null : progress.step_size;
      print_csdp_lines(fmt::format("Iter: {:2} Ap: {:.2e} Pobj: {: .7e} Ad: {:.2e} Dobj: {: .7e} \n",
                                   progress.iteration, step, progress.dual_objective, step,
                                   progress.primal_objective));
    };
  }
  Result result = solve(problem, settings, callbacks, start);
  if (result.status == Status::Inaccurate && csdp_verdict(problem, result, parameters) != CsdpCode::Solved)
    seek_point_for_csdp(problem, parameters, settings, start, result);
  return result;
}

/// Sets `on_failure` to the code that an exception from each stage deserves.
CsdpCode run_csdp_stages(const CsdpOptions& options, CsdpCode& on_failure) {
  on_failure = CsdpCode::Usage;
  CsdpParameters parameters;
  if (std::error_code unused; std::filesystem::exists(kCsdpParameterFile, unused)) {
    parameters = parse_csdp_parameters(read_text(kCsdpParameterFile));
  }

  on_failure = CsdpCode::OutOfMemory;
  const ThreadScope threads(0);

  on_failure = CsdpCode::BadProblem;
  const Problem problem = load_problem({.path = options.problem});
  if (!problem.is_sdpa())
    throw InputError(options.problem + ": csdp takes SDPA files; use 'bala solve' for CBF");

  on_failure = CsdpCode::BadStart;
  std::optional<LoadedSolution> start;
  if (!options.start.empty()) start = read_solution(options.start, problem);

  on_failure = CsdpCode::CannotWrite;
  if (!options.solution.empty()) {
    refuse_overwriting(options.solution, options.problem, "the problem");
    refuse_overwriting_problem(options.solution);
    require_csdp_layout(problem, options.solution);
    require_writable(options.solution);
  }

  on_failure = CsdpCode::Internal;
  catch_stop_signals();
  if (parameters.printlevel > 0) print_csdp_lines("CSDP interface of bala " BALA_VERSION "\n");
  Result result;
  try {
    result = solve_as_csdp(problem, parameters, start ? &start->start : nullptr);
  } catch (const InputError&) {
    on_failure = CsdpCode::OutOfMemory;  // The settings and the start have passed, which leaves the size.
    throw;
  }

  on_failure = CsdpCode::CannotWrite;
  if (!options.solution.empty()) {
    write_csdp_solution(problem, result.state.solution, result.status, options.solution);
  }
  const CsdpCode code = csdp_verdict(problem, result, parameters);
  if (parameters.printlevel > 0) print_csdp_lines(csdp_closing_lines(code, problem, result));
  return code;
}

int run_csdp(const CsdpOptions& options) {
  CsdpCode code = CsdpCode::Internal;
  try {
    code = run_csdp_stages(options, code);
  } catch (const std::bad_alloc&) {
    print_error("out of memory");
    code = CsdpCode::OutOfMemory;
  } catch (const std::exception& error) {
    print_error(error.what());
  }
  return static_cast<int>(code);
}

}  // namespace

int run_as_csdp(const std::vector<std::string>& arguments) {
  constexpr std::size_t kMostArguments = 3;
  if (arguments.empty() || arguments.size() > kMostArguments) {
    print_csdp_lines("CSDP interface of bala " BALA_VERSION
                     "\n\nUsage: \n\ncsdp <input problem> [<final solution>] [<initial solution>]\n");
    return static_cast<int>(CsdpCode::Usage);
  }
  std::vector<std::string> paths = arguments;
  paths.resize(kMostArguments);
  return run_csdp({paths[0], paths[1], paths[2]});
}

/// main() calls run_as_csdp() for all but the help, since wrong usage too must end with CSDP's code.
Command csdp_command() {
  Command command("csdp", "Stand in for CSDP: its arguments, param.csdp, output and exit codes",
                  {"bala csdp problem.dat-s answer.sol", "bala csdp problem.dat-s answer.sol start.sol"});
  CsdpOptions& options = command.runs(run_csdp);
  command.argument("PROBLEM", options.problem, "An SDPA problem");
  command.argument("SOLUTION", options.solution, "Where to write the solution").required = false;
  command.argument("START", options.start, "A solution to start from").required = false;
  return command;
}

}  // namespace bala
