#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <vector>

#include "lib/linalg/eigen/eigen.hpp"

namespace bala {

/// Writes the product of a symmetric matrix and its first argument to its second.
using SymmetricOperator = std::function<void(const double*, double*)>;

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
};

/// Three-term Lanczos from a random start, in three vectors of memory. At worst it takes the number of
/// steps in Kuczynski and Wozniakowski's bound, about 10 sqrt(spread of the spectrum / accuracy).
EigenvalueBracket bracket_lowest_eigenvalue(const SymmetricOperator& matrix, int order,
                                            const BracketGoal& goal);

inline constexpr int kLanczosStarts = 8;

/// The same from kLanczosStarts starts at once, for an operator that costs little more on that many vectors,
/// and whose products neither overflow nor underflow when squared. It takes the vectors stored by rows. The
/// lower bound fails only if every start is unlucky, so each may be far bolder, and a third of the steps do.
EigenvalueBracket bracket_from_several_starts(const SymmetricOperator& matrix, int order, int max_steps,
                                              const std::function<bool(const EigenvalueBracket&)>& enough);

struct RitzGoal {
  int count = 1;
  double accuracy = 0;  ///< Roughly the largest |A v - lambda v| wanted; 0 asks for all that doubles allow.
  int max_products = 20'000;
};

struct RitzPairs {
  Eigenpairs pairs;  ///< Orthonormal vectors and their Rayleigh quotients, whether converged or not.
  bool converged = true;
  long products = 0;
};

/// The lowest eigenpairs, by Spectra's restarted Lanczos, or by LAPACK if the order is tiny. `start` holds
/// any number of guesses, one after another. As with any single Krylov space, copies of a multiple
/// eigenvalue may be missed. If the operator gives numbers that are not finite, the values are NaN.
RitzPairs lowest_ritz_pairs(const SymmetricOperator& matrix, int order, const RitzGoal& goal,
                            const std::vector<double>& start = {});

/// A point drawn uniformly from the unit sphere.
std::vector<double> random_unit_vector(int order, std::uint64_t seed);

}  // namespace bala
