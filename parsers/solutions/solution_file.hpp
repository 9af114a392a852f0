#pragma once

#include <optional>
#include <string>

#include "lib/model/problem.hpp"
#include "lib/model/result.hpp"

namespace bala {

enum class SolutionFormat { State, Json, Csdp, Sdpa, Mosek, List };

/// What a solution, start or state file holds, in the terms of the problem that it was read for.
struct LoadedSolution {
  SolutionFormat format = SolutionFormat::List;
  std::string origin;  ///< The format in words and, for MOSEK, the mapping that was chosen.
  Start start = {};
  bool has_primal = true;  ///< A half that the file lacks is wholly empty in `start`.
  bool has_dual = true;
  std::optional<Status> claim = {};  ///< What the file says of itself, where its format can. Not verified.
};

constexpr bool is_ray(Status status) {
  return status == Status::PrimalInfeasible || status == Status::DualInfeasible;
}

/// Reads a state, or a solution of bala, CSDP, SDPA or MOSEK, or a bare list of x, told by content, from a
/// path or "-". Throws InputError, with the expected and found sizes if it does not fit `problem`.
/// Text other than MOSEK's gets low parts if it has a long decimal, or if `decimals` asks for them.
LoadedSolution read_solution(const std::string& path, const Problem& problem, bool decimals = false);

/// The same, for bytes that are in memory and not compressed.
LoadedSolution parse_solution(const std::string& name, std::string bytes, const Problem& problem,
                              bool decimals = false);

/// The format that write_solution() takes from a name: Json for ".json" and Csdp for ".sol", each perhaps
/// with a further ".gz". Any other name throws InputError.
SolutionFormat solution_format(const std::string& path);

/// Throws InputError if write_solution() would refuse the name or the problem, or could not open the path.
void require_solution_writable(const Problem& problem, const std::string& path);

void write_solution(const Problem& problem, const Result& result, const std::string& path);

}  // namespace bala
