#include "app/commands/commands.hpp"
#include "app/commands/solve.hpp"

namespace bala {

Command refine_command() {
  Command command("refine", "Take any solver's solution on to high accuracy",
                  {"bala refine problem.dat-s csdp.sol --solution refined.json",
                   "bala refine model.cbf mosek.sol --tol 1e-10"});
  SolveOptions& options = command.runs(run_solve);
  options.settings.tolerance = 1e-12;
  declare_problem(command, "FILE", options.problem);
  command.argument("START", options.start,
                   "A state, a solution of bala, CSDP, SDPA or MOSEK, or a list of x");
  declare_solve_options(command, options, "1e-12");
  return command;
}

}  // namespace bala
