#pragma once

#include "lib/model/problem.hpp"

// Coefficients that are given as factors: Problem::weight_factors.
namespace bala {

/// Multiplies out each factor that has no more entries than it has rows, and the rest too if together they
/// have at most `most_entries`. The products are added to the entries.
void expand_factors(Problem& problem, double most_entries);

/// The largest magnitude among the entries of the objective's factored terms, each taken alone.
double largest_factored_cost(const Problem& problem);

}  // namespace bala
