// The man page and the bash completion, made from the commands' own declarations so that they cannot lag.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "app/commands/commands.hpp"
#include "parsers/output_file.hpp"

namespace bala {
namespace {

enum class ManualKind { Man, Bash };

struct ManualOptions {
  ManualKind kind = ManualKind::Man;
  std::string output = "-";
};

constexpr std::string_view kManOpening = R"(.nh
.ad l
.SH NAME
bala \- solve semidefinite, second-order cone and linear programs
.SH SYNOPSIS
.B bala
.I COMMAND
.RI [ ARGUMENT ...]
.RI [ OPTION ...]
.br
.B bala
.RI [ COMMAND ]
.B \-\-help
.br
.B bala \-\-version
.SH DESCRIPTION
.B bala
reads a problem in the SDPA or CBF format and solves it by a bundle-based augmented Lagrangian method.
It calls a point optimal only after recomputing its errors on the original data.
The summary goes to standard output; progress, warnings and errors go to standard error.
.SH COMMANDS
)";

constexpr std::string_view kManClosing = R"(.SH EXIT STATUS
.TP
.B 0
Success; for a solve, the point is optimal within the tolerance.
.TP
.B 1
A failure that is not the input's, such as a full disk.
.TP
.B 2
Wrong usage, or a file that cannot be read.
.TP
.B 3
The problem or its dual is infeasible.
.TP
.B 4
Not solved to the tolerance; for a batch, some problem is unsolved or differs from the reference.
.TP
.B 128 + N
Stopped by signal N.
.PP
.B bala csdp
returns CSDP's codes in place of these.
.SH SEE ALSO
The manual's pages, which are installed under share/doc/bala.
)";

/// An empty reply falls back on file names, by `-o default`.
constexpr std::string_view kCompletionScript = R"(# bash completion for bala

_bala() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} previous=${{COMP_WORDS[COMP_CWORD - 1]}} options='' choices=''
  if ((COMP_CWORD == 1)); then
    choices='{} --help --version'
  else
    case ${{COMP_WORDS[1]}} in
{}    esac
  fi
  [[ $word == -* && -n $options ]] && choices=$options
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}}

complete -o default -F _bala bala
)";

bool is_option(const Parameter& parameter) {
  return parameter.names.starts_with('-');
}

std::string substituted(std::string_view text, char from, std::string_view to) {
  std::string result;
  for (const char& letter : text) result += letter == from ? to : std::string_view(&letter, 1);
  return result;
}

/// The leading zero-width character keeps a line from being taken for a request.
std::string roff_text(std::string_view text) {
  return "\\&" + substituted(substituted(substituted(text, '\\', "\\e"), '-', "\\-"), '\'', "\\(aq");
}

std::string man_section(const Command& command) {
  std::string usage = "bala " + command.name;
  std::string items;
  for (const Parameter& parameter : command.parameters) {
    if (!is_option(parameter)) {
      const std::string word = parameter.names + (parameter.repeats ? "..." : "");
      usage += parameter.required ? " " + word : " [" + word + "]";
    }
    items +=
        fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", roff_text(substituted(parameter.names, ',', ", ")),
                    roff_text(parameter.value_name), roff_text(parameter.help));
  }
  std::string examples;
  for (const std::string& example : command.examples) examples += roff_text(example) + '\n';
  return fmt::format(".SS \"{}\"\n{}.\n{}.PP\nExamples:\n.RS 2\n.EX\n{}.EE\n.RE\n", roff_text(usage),
                     roff_text(command.summary), items, examples);
}

std::string man_page(const std::vector<Command>& commands) {
  std::string page = ".TH BALA 1 \"\" \"bala " BALA_VERSION "\" \"User Commands\"\n";
  page += kManOpening;
  for (const Command& command : commands) page += man_section(command);
  return page.append(kManClosing);
}

std::string completion_case(const Command& command) {
  std::string options = "--help";
  std::string choices;
  for (const Parameter& parameter : command.parameters) {
    if (is_option(parameter)) options += " " + substituted(parameter.names, ',', " ");
    if (parameter.value_name.find('|') == std::string::npos) continue;
    // A positional choice is the first argument, so it follows the command's name.
    choices += fmt::format("        [[ $previous == {} ]] && choices='{}'\n",
                           is_option(parameter) ? parameter.names : command.name,
                           substituted(parameter.value_name, '|', " "));
  }
  return fmt::format("      {})\n        options='{}'\n{}        ;;\n", command.name, options, choices);
}

std::string completion_script(const std::vector<Command>& commands) {
  std::vector<std::string> names;
  std::string cases;
  for (const Command& command : commands) {
    names.push_back(command.name);
    cases += completion_case(command);
  }
  return fmt::format(kCompletionScript, fmt::join(names, " "), cases);
}

int run_manual(const ManualOptions& options) {
  const std::vector<Command> commands = all_commands();
  OutputFile file(options.output);
  file.write(options.kind == ManualKind::Man ? man_page(commands) : completion_script(commands));
  file.commit();
  return kExitSuccess;
}

}  // namespace

Command manual_command() {
  Command command("manual", "Print the man page or the bash completion",
                  {"bala manual man | man -l -", "source <(bala manual bash)"});
  ManualOptions& options = command.runs(run_manual);
  command.choice("KIND", {"man", "bash"}, options.kind, "What to print").required = true;
  command.option("-o,--output", "OUT", options.output, "A file, in place of standard output");
  return command;
}

}  // namespace bala
