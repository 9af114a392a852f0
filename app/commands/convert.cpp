#include "app/commands/commands.hpp"
#include "app/commands/files.hpp"
#include "app/terminal/terminal.hpp"
#include "parsers/problem_file.hpp"

namespace bala {
namespace {

struct ConvertOptions {
  ProblemOptions problem;
  std::string output;
};

int run_convert(const ConvertOptions& options) {
  refuse_overwriting(options.output, options.problem.path, "the problem");
  require_problem_writable(options.output);
  write_problem(load_problem(options.problem), options.output,
                {.note = [](const std::string& text) { print_diagnostic("bala: note: " + text + "\n"); }});
  return kExitSuccess;
}

}  // namespace

Command convert_command() {
  Command command(
      "convert", "Convert a problem between SDPA and CBF",
      {"bala convert problem.dat-s problem.cbf", "bala convert model.cbf model.dat-s.gz --relax"});
  ConvertOptions& options = command.runs(run_convert);
  declare_problem(command, "IN", options.problem);
  command.argument("OUT", options.output,
                   "Ends in .cbf or .dat-s, and perhaps .gz; - is SDPA on standard output");
  return command;
}

}  // namespace bala
