#pragma once

#include "parsers/problem_file.hpp"

namespace bala {

/// Whether the first word outside comments is one of CBF's keywords.
bool looks_like_cbf(const TextSource& source);

/// Reads the first instance of a file in the Conic Benchmark Format, versions 1 to 4.
Problem parse_cbf(const TextSource& source, const ReadOptions& options);

}  // namespace bala
