#include <fmt/core.h>

#include "app/commands/solve.hpp"

namespace bala {

void declare_solve_options(Command& command, SolveOptions& options, std::string_view default_tolerance) {
  Settings& settings = options.settings;
  command.option("--tol", "T", settings.tolerance,
                 fmt::format("The bound on all six DIMACS errors (default {})", default_tolerance));
  command.option("--time-limit", "S", settings.time_limit,
                 "Stop after S seconds, reading included, with the best point");
  command.option("--max-iterations", "N", settings.max_iterations,
                 "Stop after N steps of the methods, with the best point");

  command.group = "Output";
  command.option("--solution", "OUT", options.solutions,
                 "Write the solution: .json, or .sol for CSDP's layout; may be repeated");
  command.option("--log", "OUT.csv", options.log, "Write one row for each iteration, or batch of cheap ones");
  command.option("--save-state", "OUT.bala", options.state,
                 "Write a warm-start file: at the end, on a signal, and periodically");
  command.option("--save-every", "S", options.save_every, "Seconds between saved states (default 60)");
  command.flag("--json", options.json, "Print the summary as one JSON object");
  command.flag("-q,--quiet", options.quiet, "Show no progress");

  declare_method_options(command, settings);
}

void declare_method_options(Command& command, Settings& settings) {
  command.group = "Method";
  command.option("--threads", "N", settings.threads, "Threads, those of BLAS included (default: all cores)");
  command.option("--trace-bound", "T", settings.trace_bound, "A bound on the trace, in place of bala's own");
  command.choice("--layout", {"auto", "primal", "dual"}, settings.layout,
                 "Iterate on the file's variables (primal) or its multipliers (dual)");
  command.choice("--route", {"auto", "interior-point", "low-rank", "projection"}, settings.route,
                 "Stay on one route, or refuse a problem that it cannot take");
  command.flag("--no-chordal", settings.no_chordal, "Never decompose a sparse block into its cliques");
  command.flag("--no-spectral-step", settings.no_spectral_step,
               "Solve no spectral subproblem, as is always so without --bundle spectral");

  command.group = "The paper's algorithms";
  command.choice("--method", {"bala", "cgal"}, settings.method, "cgal is the paper's baseline");
  command.choice("--bundle", {"auto", "spectral", "triangle", "segment"}, settings.bundle,
                 "auto is bala's own; the others run as printed");
  command.option("--past-vectors", "N", settings.past_vectors,
                 "Fix how many vectors --bundle spectral keeps");
  command.option("--current-vectors", "N", settings.current_vectors, "Fix how many it adds in a step");
  command.option("--rho", "R", settings.rho, "The first penalty; like the next two, it makes BALA run first");
  command.flag("--fixed-rho", settings.fixed_rho, "Never change the penalty");
  command.option("--beta", "B", settings.beta,
                 "The share of the predicted decrease that makes a descent step (default 0.25)");
  command.flag("--average", settings.average, "Return the average of the descent iterates");
}

}  // namespace bala
