#include "lib/linalg/eigen/symmetric_eigensolver.hpp"

#include "lib/linalg/eigen/sturm.hpp"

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
  return count_eigenvalues_below(diagonal_, beside_, 0);
}

template <class T>
double SymmetricEigensolver<T>::lowest_value() const {
  return enclose_lowest_eigenvalue(diagonal_, beside_).second;
}

template <class T>
void SymmetricEigensolver<T>::decompose(int first, int count) {
  vectors_ = tridiagonal_.decompose(diagonal_, beside_, first, count, values_);
  reduction_.transform_back(vectors_);
}

template class SymmetricEigensolver<float>;
template class SymmetricEigensolver<double>;

}  // namespace bala
