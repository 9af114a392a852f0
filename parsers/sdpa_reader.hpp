#pragma once

#include "parsers/problem_file.hpp"

namespace bala {

/// Reads an SDPA problem, sparse or dense.
Problem parse_sdpa(const TextSource& source, const ReadOptions& options);

}  // namespace bala
