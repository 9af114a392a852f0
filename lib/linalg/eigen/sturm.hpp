#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

// Eigenvalues of a symmetric tridiagonal matrix, in which `beside[k]` is the entry (k, k + 1).
namespace bala {

/// By Sylvester's law of inertia, on the pivots of LDL'. An eigenvalue at `level` is not counted.
template <class T>
int count_eigenvalues_below(const std::vector<T>& diagonal, const std::vector<T>& beside, double level) {
  int below = 0;
  double pivot = 1;
  for (std::size_t k = 0; k < diagonal.size(); ++k) {
    pivot = diagonal[k] - level - (k == 0 ? 0 : beside[k - 1] * (beside[k - 1] / pivot));
    if (pivot == 0) pivot = std::numeric_limits<double>::min();
    below += pivot < 0 ? 1 : 0;
  }
  return below;
}

/// Narrows [low, high], to a share `accuracy` of its ends, around the point from which `is_beyond` holds.
template <class Test>
std::pair<double, double> bisect(double low, double high, double accuracy, const Test& is_beyond) {
  constexpr int kMostHalvings = 90;  // For a point at zero.
  for (int k = 0; k < kMostHalvings && high - low > accuracy * std::abs(high); ++k) {
    const double middle = low + (high - low) / 2;
    (is_beyond(middle) ? high : low) = middle;
  }
  return {low, high};
}

/// An interval around the lowest eigenvalue, or NaN if an entry is not finite.
template <class T>
std::pair<double, double> enclose_lowest_eigenvalue(const std::vector<T>& diagonal,
                                                    const std::vector<T>& beside,
                                                    double accuracy = std::numeric_limits<T>::epsilon()) {
  double reach = 0;
  double sum = 0;
  for (const double entry : beside) reach = std::max(reach, 2 * std::abs(entry)), sum += entry;
  for (const double entry : diagonal) sum += entry;
  if (!std::isfinite(sum)) return {std::nan(""), std::nan("")};
  const double top = std::ranges::min(diagonal);
  return bisect(top - reach, top, accuracy,
                [&](double level) { return count_eigenvalues_below(diagonal, beside, level) > 0; });
}

}  // namespace bala
