#pragma once

#include "lib/model/standard_form.hpp"

namespace bala {

/// Whether the graph of a connected block is many times longer than wide, by the levels of a breadth-first
/// search and the size of the largest. That takes little more than two passes over the entries, and far less
/// than an ordering.
bool is_long_and_thin(const PsdBlock& block);

}  // namespace bala
