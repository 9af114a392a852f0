#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

#include "app/terminal/command.hpp"
#include "app/terminal/terminal.hpp"
#include "lib/model/error.hpp"

namespace bala {
namespace {

constexpr std::size_t kHelpColumn = 30;

/// Shows an option as its names and value, without CLI11's marks for counts and requirements.
class PlainFormatter : public CLI::Formatter {
 public:
  PlainFormatter() {
    column_width(kHelpColumn);
    label("SUBCOMMAND", "COMMAND");
    label("Positionals", "Arguments");
  }
  std::string make_option_opts(const CLI::Option* option) const override {
    return option->get_type_name().empty() ? "" : " " + option->get_type_name();
  }
};

/// Newer releases of CLI11 would reflow the examples, if they were its footer.
std::string with_examples(std::string help, const std::vector<std::string>& examples) {
  help.erase(help.find_last_not_of('\n') + 1);
  help += "\n\nExamples:\n";
  for (const std::string& example : examples) help += "  " + example + "\n";
  return help;
}

void declare_parameter(CLI::App& parser, const Parameter& parameter) {
  const bool positional = !parameter.names.starts_with('-');
  if (!positional && parameter.value_name.empty()) {
    parser
        .add_flag_callback(
            parameter.names, [&parameter] { parameter.assign(""); }, parameter.help)
        ->group(parameter.group);
    return;
  }
  const CLI::callback_t assign = [&parameter](const CLI::results_t& values) {
    try {
      for (const std::string& value : values) parameter.assign(value);
    } catch (const InputError& error) {
      throw CLI::ValidationError(parameter.names, error.what());
    }
    return true;
  };
  CLI::Option* option = parser.add_option(parameter.names, assign, parameter.help);
  option->type_name(parameter.value_name)->required(parameter.required)->group(parameter.group);
  if (positional && parameter.repeats) option->expected(1, -1)->allow_extra_args();
  if (parameter.repeats) {
    option->take_all();
  } else if (!positional) {
    option->take_last();
  }
}

}  // namespace

int run_command_line(const std::vector<Command>& commands, int argc, const char* const* argv) {
  const std::string first = argc > 1 ? argv[1] : "";
  const auto chosen = std::find_if(commands.begin(), commands.end(),
                                   [&](const Command& command) { return command.name == first; });
  if (chosen == commands.end() && argc > 1 && !first.starts_with('-')) {
    throw InputError(fmt::format("'{}' is not a command; try 'bala solve FILE' or 'bala --help'", first));
  }

  CLI::App parser("bala: a solver for semidefinite, second-order cone and linear programs", "bala");
  parser.formatter(std::make_shared<PlainFormatter>());
  parser.set_help_flag("-h,--help", "Show this help");
  parser.set_version_flag("--version", "bala " BALA_VERSION, "Show the version");
  parser.require_subcommand(1);
  std::vector<std::string> examples;
  for (const Command& command : commands) {
    CLI::App* subparser = parser.add_subcommand(command.name, command.summary);
    subparser->group("Commands");
    examples.push_back(command.examples.front());
    if (command.name != first) continue;
    for (const Parameter& parameter : command.parameters) declare_parameter(*subparser, parameter);
  }
  const auto help = [&] {
    if (chosen != commands.end()) return with_examples(parser.help(), chosen->examples);
    return with_examples(parser.help(), examples) + "\n'bala COMMAND --help' lists a command's options.\n";
  };

  if (argc <= 1) {
    print_diagnostic(help());
    return kExitBadInput;
  }
  try {
    parser.parse(argc, argv);
  } catch (const CLI::CallForVersion& version) {
    print_result(std::string(version.what()) + "\n");
    return kExitSuccess;
  } catch (const CLI::Success&) {
    print_result(help());
    return kExitSuccess;
  } catch (const CLI::ParseError& error) {
    if (chosen != commands.end()) {
      throw InputError(fmt::format("{}; see 'bala {} --help'", error.what(), first));
    }
  }
  if (chosen == commands.end()) throw InputError("a command must come first; see 'bala --help'");
  return chosen->run();
}

}  // namespace bala
