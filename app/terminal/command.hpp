#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace bala {

/// The exit codes that scripts rely on. A signal's number is added to kExitSignal.
inline constexpr int kExitSuccess = 0;
inline constexpr int kExitFailure = 1;
inline constexpr int kExitBadInput = 2;
inline constexpr int kExitInfeasible = 3;
inline constexpr int kExitUnsolved = 4;
inline constexpr int kExitSignal = 128;

/// Reads the whole of `text` into `target`. Throws InputError if it is not a value of that type.
template <class Number>
requires std::is_arithmetic_v<Number>
void parse_value(const std::string& text, Number& target);
void parse_value(const std::string& text, std::string& target);

template <class T>
void parse_value(const std::string& text, std::optional<T>& target) {
  parse_value(text, target.emplace());
}

template <class T>
void parse_value(const std::string& text, std::vector<T>& target) {
  parse_value(text, target.emplace_back());
}

/// In bytes. 4G and 4GB are powers of 1000, and 4Gi and 4GiB powers of 1024.
double parse_size(std::string text);

/// The position of `text` in `words`. Throws InputError, listing them, if it is not there.
std::size_t parse_choice(const std::string& text, const std::vector<std::string>& words);

/// An option, a flag or a positional argument of a command.
struct Parameter {
  std::string names;       ///< "FILE" for a positional argument, "-o,--output" for an option.
  std::string value_name;  ///< Stands for the value in the help. Empty for flags and positional arguments.
  std::string help;
  std::function<void(const std::string&)> assign;
  bool repeats = false;
  bool required = false;
  std::string group = "Options";  ///< Its heading in the help.
};

/// A command's description, free of CLI11, which is slow to compile: only command_line.cpp includes that.
///
///     Command plot_command() {
///       Command command("plot", "Draw residual logs as an SVG", {"bala plot run.csv -o run.svg"});
///       PlotOptions& options = command.runs(run_plot);
///       command.argument("LOG", options.logs, "Logs written by solve --log");
///       command.option("-o,--output", "OUT.svg", options.output, "The picture").required = true;
///       return command;
///     }
struct Command {
  Command(std::string command_name, std::string one_line, std::vector<std::string> example_lines)
      : name(std::move(command_name)), summary(std::move(one_line)), examples(std::move(example_lines)) {}

  /// Makes `function` the command's body, and returns the options that it will be called with. It returns
  /// the exit code; an exception that leaves it is reported by main().
  template <class Options>
  Options& runs(int (*function)(const Options&)) {
    auto options = std::make_shared<Options>();
    run = [function, options] { return function(*options); };
    return *options;
  }

  /// An option with a value. It may be repeated if `target` is a vector; otherwise the last one counts.
  template <class T>
  Parameter& option(const std::string& names, const std::string& value_name, T& target,
                    const std::string& help) {
    Parameter& added =
        add(names, value_name, help, [&target](const std::string& text) { parse_value(text, target); });
    added.repeats = std::is_same_v<T, std::vector<std::string>>;
    return added;
  }

  /// A positional argument, required until the caller says otherwise. A vector takes one or more.
  template <class T>
  Parameter& argument(const std::string& label, T& target, const std::string& help) {
    Parameter& added = option(label, "", target, help);
    added.required = true;
    return added;
  }

  /// One of some words, each of which stands for a value. `names` may be positional.
  template <class Enum>
  Parameter& mapped_choice(const std::string& names,
                           const std::vector<std::pair<std::string, Enum>>& meanings, Enum& target,
                           const std::string& help) {
    std::vector<std::string> words;
    std::string listed;
    for (const auto& meaning : meanings)
      listed += (listed.empty() ? "" : "|") + words.emplace_back(meaning.first);
    return add(names, listed, help, [&target, words, meanings](const std::string& text) {
      target = meanings[parse_choice(text, words)].second;
    });
  }

  /// The same, where `words` name the values of the enumeration in their order.
  template <class Enum>
  Parameter& choice(const std::string& names, const std::vector<std::string>& words, Enum& target,
                    const std::string& help) {
    std::vector<std::pair<std::string, Enum>> meanings;
    meanings.reserve(words.size());
    for (const std::string& word : words) meanings.emplace_back(word, static_cast<Enum>(meanings.size()));
    return mapped_choice(names, meanings, target, help);
  }

  Parameter& flag(std::string names, bool& target, std::string help);

  Parameter& add(std::string names, std::string value_name, std::string help,
                 std::function<void(const std::string&)> assign);

  std::string name;
  std::string summary;
  std::vector<std::string> examples;  ///< Whole command lines, shown at the end of the help.
  std::string group = "Options";      ///< The heading of the parameters that are added from now on.
  std::deque<Parameter> parameters;
  std::function<int()> run;
};

/// Fills in the options of the command that the arguments name, and runs it; or prints the help or the
/// version. Returns the exit code. Throws InputError for wrong usage.
int run_command_line(const std::vector<Command>& commands, int argc, const char* const* argv);

}  // namespace bala
