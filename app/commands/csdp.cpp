// CSDP's command line. CSDP calls SDPA's dual its primal, so "primal" and "dual" trade places in what is
// printed here, and in the exit codes.
#include "app/commands/csdp.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "app/commands/commands.hpp"
#include "app/commands/files.hpp"
#include "app/process/signals.hpp"
#include "app/terminal/terminal.hpp"
#include "lib/model/error.hpp"
#include "lib/solve.hpp"
#include "lib/verify/verify.hpp"
#include "parsers/csdp_parameters.hpp"
#include "parsers/output_file.hpp"
#include "parsers/solutions/csdp_writer.hpp"
#include "parsers/solutions/solution_file.hpp"

namespace bala {
namespace {

enum class CsdpCode {
  Solved = 0,
  PrimalInfeasible = 1,
  DualInfeasible = 2,
  ReducedAccuracy = 3,
  IterationLimit = 4,
  NoProgress = 7,
  Signalled = 10,
  Usage = 200,
  BadProblem = 201,
  BadStart = 202,
  CannotWrite = 204,
  OutOfMemory = 205,
  Internal = 206,
};

/// CSDP calls a point that misses its tolerances by less than this factor a partial success.
constexpr double kCsdpReducedAccuracy = 1000;

constexpr const char* kCsdpParameterFile = "param.csdp";

struct CsdpOptions {
  std::string problem;
  std::string solution;
  std::string start;
};

/// bala has one tolerance, and aims at the least of CSDP's three. The verdict holds each error to its own.
CsdpCode csdp_verdict(const Problem& problem, const Result& result, const CsdpParameters& parameters) {
  if (result.status == Status::Optimal) return CsdpCode::Solved;
  if (result.status == Status::DualInfeasible) return CsdpCode::PrimalInfeasible;
  if (result.status == Status::PrimalInfeasible) return CsdpCode::DualInfeasible;
  if (result.status == Status::Interrupted) return CsdpCode::Signalled;
  const std::array bounds = {parameters.axtol,  parameters.axtol,  parameters.atytol,
                             parameters.atytol, parameters.objtol, parameters.objtol};
  Errors relative = measure_errors(problem, result.state.solution, parameters.atytol);
  for (std::size_t k = 0; k < bounds.size(); ++k) relative.dimacs[k] /= bounds[k];
  if (relative.worst() <= 1) return CsdpCode::Solved;
  if (relative.worst() < kCsdpReducedAccuracy) return CsdpCode::ReducedAccuracy;
  return result.status == Status::IterationLimit ? CsdpCode::IterationLimit : CsdpCode::NoProgress;
}

std::string csdp_closing_lines(CsdpCode code, const Result& result) {
  const double ray_error = result.ray_error.value_or(0);
  std::string text;
  switch (code) {
    case CsdpCode::PrimalInfeasible:
      return fmt::format(
          "Declaring primal infeasibility.\nSuccess: SDP is primal infeasible\n"
          "Certificate of primal infeasibility: a'*y=-1.00000e+00, ||A'(y)-Z||={:.5e}\n",
          ray_error);
    case CsdpCode::DualInfeasible:
      return fmt::format(
          "Declaring dual infeasibility.\nSuccess: SDP is dual infeasible\n"
          "Certificate of dual infeasibility: tr(CX)=1.00000e+00, ||A(X)||={:.5e}\n",
          ray_error);
    case CsdpCode::Solved:
      text = "Success: SDP solved\n";
      break;
    case CsdpCode::ReducedAccuracy:
      text = "Partial Success: SDP solved with reduced accuracy\n";
      break;
    default:
      text = fmt::format("Failure: return code is {} \n", static_cast<int>(code));
  }
  const Errors& errors = result.errors;
  const std::array<double, 6>& dimacs = errors.dimacs;
  return text + fmt::format(
                    "Primal objective value: {:.7e} \nDual objective value: {:.7e} \n"
                    "Relative primal infeasibility: {:.2e} \nRelative dual infeasibility: {:.2e} \n"
                    "Real Relative Gap: {:.2e} \nXZ Relative Gap: {:.2e} \nDIMACS error measures: {:.2e}\n",
                    errors.dual_objective, errors.primal_objective, std::max(dimacs[0], dimacs[1]),
                    std::max(dimacs[2], dimacs[3]), dimacs[4], dimacs[5], fmt::join(dimacs, " "));
}

Result solve_as_csdp(const Problem& problem, const CsdpParameters& parameters,
                     const std::optional<LoadedSolution>& start) {
  Settings settings;
  settings.tolerance = std::min({parameters.axtol, parameters.atytol, parameters.objtol});
  settings.max_iterations = parameters.maxiter;
  Callbacks callbacks;
  callbacks.interrupted = [] { return stop_signal() != 0; };
  if (parameters.printlevel > 0) {
    callbacks.on_progress = [](const Progress& progress) {
      const double step = progress.descent ? 1 : 0;
      print_result(fmt::format("Iter: {:2} Ap: {:.2e} Pobj: {: .7e} Ad: {:.2e} Dobj: {: .7e} \n",
                               progress.iteration, step, progress.dual_objective, step,
                               progress.primal_objective));
    };
  }
  catch_stop_signals();
  return solve(problem, settings, callbacks, start ? &start->start : nullptr);
}

/// Sets `on_failure` to the code that an exception from each stage deserves.
CsdpCode run_csdp_stages(const CsdpOptions& options, CsdpCode& on_failure) {
  on_failure = CsdpCode::Usage;
  CsdpParameters parameters;
  if (std::error_code unused; std::filesystem::exists(kCsdpParameterFile, unused)) {
    parameters = parse_csdp_parameters(read_text(kCsdpParameterFile));
  }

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
    require_csdp_layout(problem, options.solution);
    require_writable(options.solution);
  }

  on_failure = CsdpCode::Internal;
  if (parameters.printlevel > 0) print_result("CSDP interface of bala " BALA_VERSION "\n");
  Result result;
  try {
    result = solve_as_csdp(problem, parameters, start);
  } catch (const InputError&) {
    on_failure = CsdpCode::OutOfMemory;  // The settings and the start have passed, which leaves the size.
    throw;
  }

  on_failure = CsdpCode::CannotWrite;
  if (!options.solution.empty()) {
    write_csdp_solution(problem, result.state.solution, result.status, options.solution);
  }
  const CsdpCode code = csdp_verdict(problem, result, parameters);
  if (parameters.printlevel > 0) print_result(csdp_closing_lines(code, result));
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
    print_result("CSDP interface of bala " BALA_VERSION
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
