#pragma once

#include "lib/model/problem.hpp"
#include "parsers/output_file.hpp"

namespace bala {

/// Writes sparse SDPA. The problem must have SDPA's shape, which to_sdpa() gives.
void write_sdpa(const Problem& problem, OutputFile& file);

/// Writes the oldest version of CBF that holds the problem, with sections in the standard's order.
void write_cbf(const Problem& problem, OutputFile& file);

}  // namespace bala
