#pragma once

#include "lib/model/problem.hpp"

namespace bala {

/// The problem with all the digits that its file gave: see Problem::lows.
Problem with_decimals(const Problem& problem);

/// The same, with exposing coefficients held as factors. One is a matrix w v v' of small signs v that is all
/// the data of a free variable, or of an equality, such as the balance e'X e = 0 of a graph partition. It
/// forces X v = 0, and its multiplier must grow as the inverse of the tolerance. Summed entry by entry, it
/// would drown the rest of the slack even in double-double. A matrix gets at most one.
Problem exact_problem(const Problem& problem);

}  // namespace bala
