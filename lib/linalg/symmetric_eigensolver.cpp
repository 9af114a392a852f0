#include "lib/linalg/symmetric_eigensolver.hpp"

#include <lapack.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace bala {
namespace {

/// Up to this share of the pairs, finding each by itself (MRRR) is faster than divide and conquer on all.
constexpr double kFewPairsShare = 0.12;

constexpr int kLapackBlockWidth = 64;

template <class Vector>
void grow_to(Vector& vector, std::size_t size) {
  if (vector.size() < size) vector.resize(size);
}

}  // namespace

template <class T>
View<T> SymmetricEigensolver<T>::matrix(int order) {
  order_ = order;
  const std::size_t n = order;
  grow_to(matrix_, n * n);
  grow_to(work_, kLapackBlockWidth * (n + 2 * kLapackBlockWidth));
  grow_to(integer_work_, 12 * n + 3);
  for (auto* vector : {&diagonal_, &beside_, &reflector_scales_}) grow_to(*vector, n);
  return {matrix_.data(), order, order, order};
}

template <class T>
int SymmetricEigensolver<T>::reduce() {
  const int size = static_cast<int>(work_.size());
  int info = 0;
  if constexpr (std::is_same_v<T, float>) {
    LAPACK_ssytrd("U", &order_, matrix_.data(), &order_, diagonal_.data(), beside_.data(),
                  reflector_scales_.data(), work_.data(), &size, &info);
  } else {
    LAPACK_dsytrd("U", &order_, matrix_.data(), &order_, diagonal_.data(), beside_.data(),
                  reflector_scales_.data(), work_.data(), &size, &info);
  }
  // Sylvester's law of inertia, on the pivots of LDL'.
  int negative = 0;
  double pivot = 1;
  for (int k = 0; k < order_; ++k) {
    const double beside = k == 0 ? 0 : beside_[k - 1];
    pivot = diagonal_[k] - beside * beside / pivot;
    if (pivot == 0) pivot = std::numeric_limits<float>::min();
    negative += pivot < 0 ? 1 : 0;
  }
  return negative;
}

template <class T>
double SymmetricEigensolver<T>::lowest_value() {
  return few_pairs(0, 1, false) ? values_[0] : std::numeric_limits<double>::quiet_NaN();
}

/// Always in double, because this method's vectors are orthogonal only to a thousand roundings.
template <class T>
bool SymmetricEigensolver<T>::few_pairs(int first, int count, bool with_vectors) {
  const std::size_t n = order_;
  const int work_size = 18 * order_;
  const int integer_size = 10 * order_;
  grow_to(wide_work_, 20 * n + n * count);
  double* diagonal = wide_work_.data() + work_size;
  double* beside = diagonal + n;
  double* vectors = beside + n;
  std::copy_n(diagonal_.data(), n, diagonal);
  std::copy_n(beside_.data(), n - 1, beside);
  beside[n - 1] = 0;
  if (!std::all_of(diagonal, vectors, [](double v) { return std::isfinite(v); })) return false;
  values_.resize(n);
  const int lowest = first + 1;
  const int highest = first + count;
  const double unused = 0;
  int found = 0;
  int relative_accuracy = 0;
  int info = 0;
  LAPACK_dstemr(with_vectors ? "V" : "N", "I", &order_, diagonal, beside, &unused, &unused, &lowest, &highest,
                &found, values_.data(), vectors, &order_, &count, integer_work_.data() + integer_size,
                &relative_accuracy, wide_work_.data(), &work_size, integer_work_.data(), &integer_size, &info);
  values_.resize(count);
  if (with_vectors) {
    grow_to(vectors_, n * count);
    std::copy_n(vectors, n * count, vectors_.data());
    wanted_ = {vectors_.data(), order_, count, order_};
  }
  return info == 0 && found == count;
}

template <class T>
bool SymmetricEigensolver<T>::all_pairs(int first, int count) {
  const std::size_t n = order_;
  grow_to(vectors_, n * n);
  grow_to(work_, n * n + 4 * n + 1);
  wanted_ = {vectors_.data() + first * n, order_, count, order_};
  if (!std::all_of(diagonal_.data(), diagonal_.data() + n, [](T v) { return std::isfinite(v); })) return false;
  const int work_size = static_cast<int>(work_.size());
  const int integer_size = static_cast<int>(integer_work_.size());
  int info = 0;
  if constexpr (std::is_same_v<T, float>) {
    LAPACK_sstedc("I", &order_, diagonal_.data(), beside_.data(), vectors_.data(), &order_, work_.data(),
                  &work_size, integer_work_.data(), &integer_size, &info);
  } else {
    LAPACK_dstedc("I", &order_, diagonal_.data(), beside_.data(), vectors_.data(), &order_, work_.data(),
                  &work_size, integer_work_.data(), &integer_size, &info);
  }
  values_.assign(diagonal_.begin() + first, diagonal_.begin() + first + count);
  return info == 0;
}

template <class T>
void SymmetricEigensolver<T>::transform_back() {
  const int size = static_cast<int>(work_.size());
  int info = 0;
  if constexpr (std::is_same_v<T, float>) {
    LAPACK_sormtr("L", "U", "N", &order_, &wanted_.columns, matrix_.data(), &order_, reflector_scales_.data(),
                  wanted_.data, &order_, work_.data(), &size, &info);
  } else {
    LAPACK_dormtr("L", "U", "N", &order_, &wanted_.columns, matrix_.data(), &order_, reflector_scales_.data(),
                  wanted_.data, &order_, work_.data(), &size, &info);
  }
}

template <class T>
void SymmetricEigensolver<T>::decompose(int first, int count) {
  values_.clear();
  wanted_ = {vectors_.data(), order_, 0, order_};
  if (count == 0) return;
  if ((count <= kFewPairsShare * order_ && few_pairs(first, count, true)) || all_pairs(first, count)) {
    transform_back();
  } else {
    values_.assign(count, std::numeric_limits<double>::quiet_NaN());
  }
}

template class SymmetricEigensolver<float>;
template class SymmetricEigensolver<double>;

}  // namespace bala
