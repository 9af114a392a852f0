#pragma once

#include "lib/model/standard_form.hpp"

namespace bala {

/// How many times longer than wide the graph of a connected block is: the levels of a breadth-first search
/// over the size of the largest. Gives 0 as soon as a level is wider than a square grid has, so it costs
/// little more than two passes over the entries, and far less than an ordering.
double elongation(const PsdBlock& block);

}  // namespace bala
