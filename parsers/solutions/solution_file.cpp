#include "parsers/solutions/solution_file.hpp"

#include <fmt/core.h>

#include "lib/model/error.hpp"
#include "lib/verify/verify.hpp"
#include "parsers/decimal.hpp"
#include "parsers/line_scanner.hpp"
#include "parsers/output_file.hpp"
#include "parsers/solutions/csdp_writer.hpp"
#include "parsers/solutions/json_solution.hpp"
#include "parsers/solutions/mosek_solution.hpp"
#include "parsers/solutions/sdpa_solution.hpp"
#include "parsers/solutions/state_file.hpp"

namespace bala {
namespace {

/// SDPA's dense start begins with a brace too, but a number follows that one.
bool begins_json_object(std::string_view text) {
  constexpr std::string_view kJsonBlanks = " \t\n";
  const std::size_t brace = text.find_first_not_of(kJsonBlanks);
  if (brace == std::string_view::npos || text[brace] != '{') return false;
  const std::size_t next = text.find_first_not_of(kJsonBlanks, brace + 1);
  return next != std::string_view::npos && text[next] == '"';
}

LoadedSolution parse_solution_text(const TextSource& source, const Problem& problem) {
  if (begins_json_object(source.text)) return parse_json_solution(source, problem);
  LineScanner scanner(source);
  if (!scanner.seek_field()) throw InputError(source.name + ": the file is empty");
  if (scanner.peek() == "NAME") return map_mosek_solution(source.name, parse_mosek_text(source), problem);
  if (is_sdpa_output(source)) return parse_sdpa_output(source, problem);
  return parse_number_lists(source, problem);
}

void take_lows(Point& remainders, Point& point) {
  point.lows = std::move(remainders.scalars);
  for (std::size_t k = 0; k < point.matrices.size(); ++k)
    point.matrices[k].lows = std::move(remainders.matrices[k].values);
}

}  // namespace

LoadedSolution read_solution(const std::string& path, const Problem& problem, bool decimals) {
  return parse_solution(input_name(path), read_bytes(path), problem, decimals);
}

LoadedSolution parse_solution(const std::string& name, std::string bytes, const Problem& problem,
                              bool decimals) {
  LoadedSolution loaded;
  if (is_state(bytes)) {
    loaded = {.format = SolutionFormat::State, .origin = "bala state", .start = parse_state(name, bytes)};
  } else {
    TextSource source = decode_text(name, std::move(bytes));
    loaded = parse_solution_text(source, problem);
    source.gives_remainders =
        loaded.format != SolutionFormat::Mosek && (decimals || has_long_decimal(source.text));
    if (source.gives_remainders) {
      Solution lost = parse_solution_text(source, problem).start.solution;
      take_lows(lost.primal, loaded.start.solution.primal);
      take_lows(lost.dual, loaded.start.solution.dual);
    }
  }
  try {
    if (loaded.has_primal) require_shape(problem.variables, loaded.start.solution.primal, "variables");
    if (loaded.has_dual) require_shape(problem.constraints, loaded.start.solution.dual, "multipliers");
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: does not fit the problem: {}", name, error.what()));
  }
  return loaded;
}

SolutionFormat solution_format(const std::string& path) {
  if (path.ends_with(".json") || path.ends_with(".json.gz")) return SolutionFormat::Json;
  if (path.ends_with(".sol") || path.ends_with(".sol.gz")) return SolutionFormat::Csdp;
  throw InputError(path + ": a solution's name must end in .json, or in .sol for CSDP's layout");
}

void require_solution_writable(const Problem& problem, const std::string& path) {
  if (solution_format(path) == SolutionFormat::Csdp) require_csdp_layout(problem, path);
  require_writable(path);
}

void write_solution(const Problem& problem, const Result& result, const std::string& path) {
  if (solution_format(path) == SolutionFormat::Json) {
    write_json_solution(problem, result, path);
  } else {
    write_csdp_solution(problem, result.state.solution, result.status, path);
  }
}

}  // namespace bala
