#include "lib/generate/generate.hpp"

#include <fmt/format.h>

#include "app/commands/commands.hpp"
#include "app/commands/files.hpp"
#include "app/terminal/terminal.hpp"
#include "lib/platform/machine.hpp"
#include "parsers/graph_file.hpp"
#include "parsers/problem_file.hpp"

namespace bala {
namespace {

struct GenerateArguments {
  GenerateOptions options;
  std::optional<std::string> graph_path;
  std::string output;
};

int run_generate(const GenerateArguments& arguments) {
  refuse_overwriting(arguments.output, arguments.graph_path.value_or(""), "the graph");
  require_problem_writable(arguments.output);
  const ThreadScope threads(0);
  GenerateOptions options = arguments.options;
  if (arguments.graph_path) options.graph = parse_graph(read_text(*arguments.graph_path), print_warning);
  const Generated generated = generate(options);
  const Problem& problem = generated.problem;
  write_problem(problem, arguments.output, {generated.comments});
  if (arguments.output == "-") return kExitSuccess;

  const std::string optimum = generated.optimum ? fmt::format(", optimum {:.12g}", *generated.optimum) : "";
  print_diagnostic(fmt::format("wrote {}: n = {}, m = {}{}\n", arguments.output, problem.sdpa_blocks[0],
                               problem.cost.size(), optimum));
  return kExitSuccess;
}

}  // namespace

Command generate_command() {
  Command command("generate", "Write a seeded test problem",
                  {"bala generate random --size 40 --seed 7 -o random.dat-s",
                   "bala generate maxcut --size 10000 --degree 6 -o cut.dat-s.gz",
                   "bala generate theta --graph G.txt -o theta.cbf"});
  GenerateArguments& arguments = command.runs(run_generate);
  GenerateOptions& options = arguments.options;
  command.choice("KIND", family_names(), options.family, "The family of problems").required = true;
  command.option("-o,--output", "OUT", arguments.output, "A .dat-s or .cbf file, or - for standard output")
      .required = true;
  command.option("--size", "N", options.size,
                 "The matrix order; for bqp and sphere, the number of variables");
  command.option("--seed", "S", options.seed, "The same seed gives the same file (default 1)");
  command.group = "The graph of maxcut and theta";
  command.option("--graph", "G.txt", arguments.graph_path,
                 "An edge list: 'n m', then 'i j weight' counted from 1");
  command.option("--degree", "D", options.degree,
                 "A random graph with D neighbours at each vertex (default 6)");
  command.flag("--torus", options.torus, "A grid that wraps around, with random weights of 1 and -1");
  return command;
}

}  // namespace bala
