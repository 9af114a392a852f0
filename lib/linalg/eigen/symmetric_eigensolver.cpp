#include "lib/linalg/eigen/symmetric_eigensolver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace bala {

template <class T>
View<T> SymmetricEigensolver<T>::matrix(int order) {
  diagonal_.resize(order);
  beside_.resize(order - 1);
  return reduction_.matrix(order);
}

template <class T>
int SymmetricEigensolver<T>::reduce() {
  reduction_.reduce(diagonal_, beside_);
  return count_below(0);
}

/// Sylvester's law of inertia, on the pivots of LDL'.
template <class T>
int SymmetricEigensolver<T>::count_below(double level) const {
  int below = 0;
  double pivot = 1;
  for (std::size_t k = 0; k < diagonal_.size(); ++k) {
    const double beside = k == 0 ? 0 : beside_[k - 1];
    pivot = diagonal_[k] - level - beside * beside / pivot;
    if (pivot == 0) pivot = std::numeric_limits<double>::min();
    below += pivot < 0 ? 1 : 0;
  }
  return below;
}

/// By bisection.
template <class T>
double SymmetricEigensolver<T>::lowest_value() const {
  double squares = 0;
  for (const double entry : diagonal_) squares += entry * entry;
  for (const double entry : beside_) squares += 2 * entry * entry;
  if (!std::isfinite(squares)) return std::numeric_limits<double>::quiet_NaN();
  double low = -std::sqrt(squares), high = *std::ranges::min_element(diagonal_);
  for (int bit = 0; bit < std::numeric_limits<T>::digits + 8; ++bit) {
    const double middle = (low + high) / 2;
    (count_below(middle) > 0 ? high : low) = middle;
  }
  return high;
}

template <class T>
void SymmetricEigensolver<T>::decompose(int first, int count) {
  vectors_ = tridiagonal_.decompose(diagonal_, beside_, first, count, values_);
  reduction_.transform_back(vectors_);
}

template class SymmetricEigensolver<float>;
template class SymmetricEigensolver<double>;

}  // namespace bala
