#pragma once

#include <functional>
#include <string>

#include "lib/generate/graph.hpp"
#include "parsers/text_source.hpp"

namespace bala {

/// Reads Gset's edge list ("n m", then "i j" with an optional weight) or DIMACS's ("p edge n m", then
/// "e i j"), with vertices counted from 1. Loops and exact repeats are dropped, and `warn` is told if it is
/// set. Throws InputError for anything else that is amiss.
Graph parse_graph(const TextSource& source, const std::function<void(const std::string&)>& warn = {});

}  // namespace bala
