#pragma once

#include <string>

#include "parsers/solutions/solution_file.hpp"
#include "parsers/text_source.hpp"

namespace bala {

inline constexpr std::string_view kJsonSolutionFormat = "bala-solution";
inline constexpr int kJsonSolutionVersion = 1;

/// Streams the solution or ray in the layout of docs/solutions.md.
void write_json_solution(const Problem& problem, const Result& result, const std::string& path);

/// Reads bala's JSON solution, or MOSEK's.
LoadedSolution parse_json_solution(const TextSource& source, const Problem& problem);

}  // namespace bala
