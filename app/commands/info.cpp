#include "app/commands/commands.hpp"
#include "app/commands/solve.hpp"
#include "app/reports/summary.hpp"
#include "app/terminal/terminal.hpp"
#include "lib/driver/solve.hpp"
#include "parsers/text_source.hpp"

namespace bala {
namespace {

struct InfoOptions {
  ProblemOptions problem;
  Settings settings;
  bool json = false;
};

int run_info(const InfoOptions& options) {
  validate(options.settings);
  const auto [problem, format] = load_problem_file(options.problem);
  const Plan planned = plan(problem, options.settings);
  const InfoSummary summary{input_name(options.problem.path), problem, planned, format};
  print_result(options.json ? to_json(summary) : to_text(summary));
  return kExitSuccess;
}

}  // namespace

Command info_command() {
  Command command("info", "Show a problem's sizes, cones and sparsity, and how it would be solved",
                  {"bala info problem.dat-s", "bala info model.cbf --json"});
  InfoOptions& options = command.runs(run_info);
  declare_problem(command, "FILE", options.problem);
  command.flag("--json", options.json, "Print one JSON object");
  declare_method_options(command, options.settings);
  return command;
}

}  // namespace bala
