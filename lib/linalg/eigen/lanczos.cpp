#include "lib/linalg/eigen/lanczos.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "lib/linalg/eigen/sturm.hpp"

namespace bala {
namespace {

/// The share of random starts that are so nearly orthogonal to the lowest eigenvector as to hide it.
constexpr double kUnluckyStarts = 1e-6;

/// The tridiagonal matrix of a Lanczos run defines the orthonormal polynomials p_0, p_1, ... of the
/// start's spectral measure. For t left of every Ritz value, that measure has at most the weight
/// 1 / sum p_j(t)^2 up to t (the Chebyshev-Markov inequality). A random start all but surely gives the
/// lowest eigenvector more weight than `least_weight`, so where the sum is larger, t is a lower bound. No
/// polynomial proves more, Chebyshev's included, and the bound holds at every step at once.
bool is_below_spectrum(const Krylov& run, double least_weight, double t) {
  const std::vector<double>& beside = run.beside();
  double pivot = 1;
  double square = 1;
  double sum = 1;
  for (int j = 0; j < run.steps() && sum * least_weight <= 1; ++j) {
    pivot = run.diagonal()[j] - t - (j == 0 ? 0 : beside[j - 1] * (beside[j - 1] / pivot));
    square *= (pivot / beside[j]) * (pivot / beside[j]);
    sum += square;
  }
  return sum * least_weight > 1;
}

EigenvalueBracket bracket_so_far(const Krylov& run, double least_weight) {
  const auto [top, upper] = enclose_lowest_eigenvalue(run.diagonal(), run.beside());
  const auto is_doubtful = [&](double t) { return !is_below_spectrum(run, least_weight, t); };
  double reach = std::ranges::max(run.beside());
  while (std::isnormal(reach) && is_doubtful(top - reach)) reach *= 4;
  return {bisect(top - reach, top, std::numeric_limits<double>::epsilon(), is_doubtful).first, upper,
          run.steps()};
}

}  // namespace

std::vector<double> random_unit_vector(int order, std::uint64_t seed) {
  std::mt19937_64 generator(seed);
  std::normal_distribution<double> normal;
  std::vector<double> vector(order);
  for (double& entry : vector) entry = normal(generator);
  cblas_dscal(order, 1 / cblas_dnrm2(order, vector.data(), 1), vector.data(), 1);
  return vector;
}

EigenvalueBracket bracket_lowest_eigenvalue(const SymmetricOperator& matrix, int order,
                                            const BracketGoal& goal) {
  if (order == 0) return {};
  const double least_weight = kUnluckyStarts * kUnluckyStarts * std::numbers::pi / 2 / order;
  Krylov run;
  run.begin(random_unit_vector(order, goal.seed));
  for (int next_look = 4;;) {
    run.step(matrix);
    const double size = std::abs(run.diagonal().back()) + run.beside().back();
    if (!std::isfinite(size)) return {std::nan(""), std::nan(""), run.steps()};
    const bool last = run.steps() >= goal.max_steps ||
                      run.beside().back() < std::numeric_limits<double>::min() ||
                      (goal.must_stop && goal.must_stop());
    if (!last && run.steps() < next_look) continue;
    const EigenvalueBracket found = bracket_so_far(run, least_weight);
    const double rounding = 4 * std::numeric_limits<double>::epsilon() * size;
    if (last || found.upper < goal.below || found.lower >= goal.above ||
        found.upper - found.lower <= std::max(goal.accuracy, rounding) ||
        (goal.enough && goal.enough(found))) {
      return found;
    }
    next_look += 4 + run.steps() / 24;  // A look costs in proportion to the steps so far.
  }
}

}  // namespace bala
