#include "lib/linalg/eigen/lanczos.hpp"

#include <cblas.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include "lib/linalg/eigen/lanczos_step.hpp"
#include "lib/linalg/noise.hpp"
#include "lib/platform/dispatch.hpp"
#include "lib/platform/simd.hpp"

namespace bala {
namespace {

/// The share of random starts that are so nearly orthogonal to the lowest eigenvector as to hide it.
constexpr double kUnluckyStarts = 1e-6;

/// The tridiagonal matrix of a Lanczos run, which defines the orthonormal polynomials p_0, p_1, ... of the
/// start's spectral measure. For t left of every Ritz value, that measure has at most the weight
/// 1 / sum p_j(t)^2 up to t (the Chebyshev-Markov inequality). A random start all but surely gives the
/// lowest eigenvector more weight than `least_weight`, so where the sum is larger, t is a lower bound. No
/// polynomial proves more, Chebyshev's included, and the bound holds at every step at once.
struct LanczosRecurrence {
  enum class Place { BelowSpectrum, Undecided, AboveRitzValue };

  double least_weight;
  std::vector<double> diagonal;
  std::vector<double> couplings;  ///< The norm of each step's residual.

  [[nodiscard]] Place locate(double t) const {
    double pivot = 1;
    double square = 1;
    double sum = 1;
    for (std::size_t j = 0; j < diagonal.size(); ++j) {
      pivot = diagonal[j] - t - (j == 0 ? 0 : couplings[j - 1] * (couplings[j - 1] / pivot));
      if (!(pivot > 0)) return Place::AboveRitzValue;
      if (sum * least_weight > 1) continue;
      square *= (pivot / couplings[j]) * (pivot / couplings[j]);
      sum += square;
    }
    return sum * least_weight > 1 ? Place::BelowSpectrum : Place::Undecided;
  }

  /// Narrows [left, right] to the point at which `place` begins.
  [[nodiscard]] std::pair<double, double> bisect(double left, double right, Place place) const {
    constexpr int kHalvings = 90;
    for (int k = 0; k < kHalvings; ++k) {
      const double middle = left + (right - left) / 2;
      if (middle <= left || middle >= right) break;
      (locate(middle) >= place ? right : left) = middle;
    }
    return {left, right};
  }

  [[nodiscard]] EigenvalueBracket bracket() const {
    const int steps = static_cast<int>(diagonal.size());
    double reach = *std::max_element(couplings.begin(), couplings.end());
    if (reach == 0) return {diagonal[0], diagonal[0], steps};
    const double top = *std::min_element(diagonal.begin(), diagonal.end());
    while (std::isfinite(reach) && locate(top - reach) != Place::BelowSpectrum) reach *= 4;
    const double upper = bisect(top - reach, top, Place::AboveRitzValue).second;
    return {bisect(top - reach, upper, Place::Undecided).first, upper, steps};
  }
};

using StartValues = std::array<double, kLanczosStarts>;

/// For each start, sets `next` -= weight * `other`, and returns the product of the result with `partner`.
BALA_KERNEL StartValues subtract_and_pair(long order, StartValues weights, const double* other, double* next,
                                          const double* partner) {
  StartValues sums{};
  for (long i = 0; i < order * kLanczosStarts; i += kLanczosStarts) {
#pragma omp simd
    for (int s = 0; s < kLanczosStarts; ++s) {
      next[i + s] -= weights[s] * other[i + s];
      sums[s] += next[i + s] * partner[i + s];
    }
  }
  return sums;
}

BALA_KERNEL void divide_starts(long order, StartValues lengths, double* vectors) {
  for (double& length : lengths) length = 1 / length;
  for (long i = 0; i < order * kLanczosStarts; i += kLanczosStarts) {
#pragma omp simd
    for (int s = 0; s < kLanczosStarts; ++s) vectors[i + s] *= lengths[s];
  }
}

/// Subtracts as above, and returns the lengths of what is left.
StartValues subtract_and_measure(long order, const StartValues& weights, const double* other, double* next) {
  StartValues lengths = subtract_and_pair(order, weights, other, next, next);
  for (double& length : lengths) length = std::sqrt(length);
  return lengths;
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
  LanczosRecurrence recurrence{kUnluckyStarts * kUnluckyStarts * std::numbers::pi / 2 / order, {}, {}};
  Buffer<double> current(order);  // On huge pages, since a sparse product reads it at random.
  Buffer<double> previous(order);
  Buffer<double> next(order);
  std::ranges::copy(random_unit_vector(order, goal.seed), current.begin());
  double coupling = 0;
  for (int step = 1, next_look = 4;; ++step) {
    matrix(current.data(), next.data());
    const auto [diagonal, length] =
        finish_lanczos_step(order, coupling, previous.data(), current.data(), next.data());
    coupling = length;
    if (!std::isfinite(diagonal + coupling)) return {std::nan(""), std::nan(""), step};
    recurrence.diagonal.push_back(diagonal);
    recurrence.couplings.push_back(coupling);

    const bool last = step >= goal.max_steps || coupling < std::numeric_limits<double>::min() ||
                      (goal.must_stop && goal.must_stop());
    if (last || step == next_look) {
      const EigenvalueBracket found = recurrence.bracket();
      const double rounding = 4 * std::numeric_limits<double>::epsilon() * (std::abs(diagonal) + coupling);
      if (last || found.upper < goal.below || found.lower >= goal.above ||
          found.upper - found.lower <= std::max(goal.accuracy, rounding)) {
        return found;
      }
      next_look += 4 + step / 24;  // A look costs in proportion to the steps so far.
    }
    previous.swap(current);
    current.swap(next);
  }
}

EigenvalueBracket bracket_from_several_starts(const SymmetricOperator& matrix, int order, int max_steps,
                                              const std::function<bool(const EigenvalueBracket&)>& enough) {
  if (order == 0) return {};
  const std::size_t size = static_cast<std::size_t>(order) * kLanczosStarts;
  Buffer<double> current(size);
  Buffer<double> previous(size);
  Buffer<double> next(size);
  for (std::size_t k = 0; k < size; ++k) current[k] = noise_at(NoiseStream::Verifier, k);
  StartValues couplings = subtract_and_measure(order, {}, previous.data(), current.data());
  // A start is uniform in a cube, so its product with any unit vector has a density of at most 1 / sqrt(2)
  // (Ball, 1986), and is under p / sqrt(2) in size with probability at most p.
  const double unlucky = std::pow(kUnluckyStarts, 1.0 / kLanczosStarts);
  std::vector<LanczosRecurrence> runs;
  for (const double length : couplings) runs.push_back({std::pow(unlucky / length, 2) / 2, {}, {}});

  for (int step = 1;; ++step) {
    divide_starts(order, couplings, current.data());
    matrix(current.data(), next.data());
    const StartValues diagonal =
        subtract_and_pair(order, couplings, previous.data(), next.data(), current.data());
    couplings = subtract_and_measure(order, diagonal, current.data(), next.data());
    EigenvalueBracket found{HUGE_VAL, HUGE_VAL, step};
    for (int s = 0; s < kLanczosStarts; ++s) {
      if (!std::isfinite(diagonal[s] + couplings[s])) return {std::nan(""), std::nan(""), step};
      runs[s].diagonal.push_back(diagonal[s]);
      runs[s].couplings.push_back(couplings[s]);
      const EigenvalueBracket own = runs[s].bracket();
      found = {std::min(found.lower, own.lower), std::min(found.upper, own.upper), step};
    }
    if (step >= max_steps || std::ranges::min(couplings) == 0 || enough(found)) return found;
    previous.swap(current);
    current.swap(next);
  }
}

}  // namespace bala
