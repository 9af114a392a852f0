#include "app/commands/files.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "app/terminal/terminal.hpp"
#include "lib/model/error.hpp"

namespace bala {

void declare_problem(Command& command, const std::string& label, ProblemOptions& options) {
  command.argument(label, options.path, "An SDPA, CBF or MAT-file, perhaps gzipped; - is standard input");
  command.flag("--relax", options.relax, "Drop integer and rank-one marks in place of refusing the file");
  const std::vector<std::pair<std::string, CbfDialect>> dialects = {{"standard", CbfDialect::Standard},
                                                                    {"qics", CbfDialect::Qics}};
  command.mapped_choice("--dialect", dialects, options.dialect,
                        "Whose rules a CBF file follows for SVECPSD and BCOORD");
}

ProblemFile load_problem_file(const ProblemOptions& options, bool decimals) {
  return read_problem_file(
      options.path,
      {.relax = options.relax, .warn = print_warning, .dialect = options.dialect, .decimals = decimals});
}

void require_one_stdin(const std::string& first, const std::string& second) {
  if (first == "-" && second == "-") throw InputError("only one of the two files can be standard input");
}

bool same_file(const std::string& first, const std::string& second) {
  namespace fs = std::filesystem;
  if (first.empty() || second.empty() || first == "-" || second == "-") return false;
  std::error_code error;
  if (fs::exists(first, error))
    return fs::is_regular_file(first, error) && fs::equivalent(first, second, error);
  const auto resolve = [&error](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(path, error), error);
  };
  const fs::path resolved = resolve(first);
  return !resolved.empty() && resolved == resolve(second);
}

void refuse_overwriting(const std::string& output, const std::string& input, std::string_view what) {
  if (same_file(output, input == "-" ? "/dev/stdin" : input)) {
    throw InputError(fmt::format("{}: writing there would overwrite {}; choose another name", output, what));
  }
}

void refuse_overwriting_problem(const std::string& output) {
  if (output != "-" && holds_problem(output)) {
    throw InputError(output + ": writing there would overwrite a problem; choose another name, or delete it");
  }
}

}  // namespace bala
