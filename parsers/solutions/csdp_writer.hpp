#pragma once

#include <string>

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

/// Throws InputError unless the problem is SDPA input whose Y can sensibly be written in full at `path`.
void require_csdp_layout(const Problem& problem, const std::string& path);

/// Writes x, the slack that x gives, and Y in full. A ray is scaled as CSDP scales its own: to c'x = -1,
/// with a slack that leaves out F0, or to <F0, Y> = 1. No matrix is formed whole in memory.
void write_csdp_solution(const Problem& problem, const Solution& solution, Status status,
                         const std::string& path);

}  // namespace bala
