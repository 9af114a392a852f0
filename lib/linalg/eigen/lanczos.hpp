#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <vector>

#include "lib/linalg/eigen/krylov.hpp"

namespace bala {

/// The lowest eigenvalue is at most `upper`, a Ritz value. It is at least `lower`, for all but one in a
/// million random starts. An operator that gives numbers that are not finite has neither bound (NaN).
struct EigenvalueBracket {
  double lower = 0;
  double upper = 0;
  int steps = 0;
};

/// The search ends as soon as any one of these is met.
struct BracketGoal {
  double accuracy = 0;                                      ///< upper - lower is at most this.
  double below = -std::numeric_limits<double>::infinity();  ///< upper is less than this.
  double above = std::numeric_limits<double>::infinity();   ///< lower is at least this.
  int max_steps = 50'000;
  std::function<bool()> must_stop = nullptr;
  std::uint64_t seed = 1;
  std::function<bool(const EigenvalueBracket&)> enough = nullptr;
};

/// Three-term Lanczos from a random start, in three vectors of memory. At worst it takes the number of
/// steps in Kuczynski and Wozniakowski's bound, about 10 sqrt(spread of the spectrum / accuracy).
EigenvalueBracket bracket_lowest_eigenvalue(const SymmetricOperator& matrix, int order,
                                            const BracketGoal& goal);

/// A point drawn uniformly from the unit sphere.
std::vector<double> random_unit_vector(int order, std::uint64_t seed);

}  // namespace bala
