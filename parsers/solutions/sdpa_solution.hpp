#pragma once

#include "parsers/solutions/solution_file.hpp"
#include "parsers/text_source.hpp"

namespace bala {

/// Whether the text is the log that SDPA or one of its variants writes, which ends with the solution.
bool is_sdpa_output(const TextSource& source);

LoadedSolution parse_sdpa_output(const TextSource& source, const Problem& problem);

/// Reads the layouts that hold only numbers, and begin with x: CSDP's solution (which is also SDPA's
/// .ini-s), SDPA's dense .ini, and x alone.
LoadedSolution parse_number_lists(const TextSource& source, const Problem& problem);

}  // namespace bala
