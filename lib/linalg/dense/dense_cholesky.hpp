#pragma once

#include <algorithm>
#include <cmath>

#include "lib/linalg/dense/dense.hpp"

namespace bala {

/// The least size that each pivot can have in exact arithmetic, with the pivot's sign. Given these, a
/// factorisation is L S L' with S those signs, and enlarges a pivot that rounding has left under its floor.
/// Without them it is L L', and fails at a pivot that is not positive.
class PivotFloors {
 public:
  PivotFloors() = default;
  /// If the floors allow for kSplitRoundoff, products in double-double are `split`.
  explicit PivotFloors(const double* floors, bool split = false) : floors_(floors), is_split_(split) {}

  [[nodiscard]] PivotFloors from(int first) const {
    return floors_ != nullptr ? PivotFloors(floors_ + first, is_split_) : *this;
  }
  [[nodiscard]] double sign(int k) const { return floors_ != nullptr && floors_[k] < 0 ? -1 : 1; }

  /// The size to give pivot k, if `value` is what elimination left of it.
  template <class T>
  [[nodiscard]] T pivot(int k, const T& value) const {
    if (floors_ == nullptr) return value;
    const T size = floors_[k] < 0 ? -value : value;
    const double floor = std::abs(floors_[k]);
    return to_double(size) < floor ? T(enlarge(std::max(floor, -to_double(size)))) : size;
  }

  /// c += scale a S b'. With `overwrites`, c is taken as zero.
  template <class T>
  void add_signed_product(double scale, View<T> a, View<T> b, View<T> c, bool overwrites = false) const {
    for (int first = 0, end = floors_ != nullptr ? 0 : a.columns; first < a.columns; first = end) {
      while (end < a.columns && sign(end) == sign(first)) ++end;
      const View<T> left = a.part(0, first, c.rows, end - first),
                    right = b.part(0, first, c.columns, end - first);
      add_run(scale * sign(first), left, right, c, overwrites && first == 0);
    }
  }

 private:
  template <class T>
  void add_run(double scale, View<T> a, View<T> b, View<T> c, bool overwrites) const {
    if (overwrites && scale == 1 && !is_split_) return multiply(a, b, Transpose::Yes, c);
    for (int j = 0; overwrites && j < c.columns; ++j) std::fill_n(c.column(j), c.rows, T());
    if constexpr (kIsExtended<T>) {
      if (is_split_) return add_split_product(scale, a, b, c);
    }
    multiply(a, b, Transpose::Yes, c, scale);
  }

  static double enlarge(double rounding);

  const double* floors_ = nullptr;
  bool is_split_ = false;
};

/// As cholesky(), with floors. Throws Stopped on request.
template <class T>
bool factor_dense(View<T> a, PivotFloors floors);

/// Factors the square at the top of a tall panel, and solves for the rows below it. Says whether every pivot
/// was sound.
template <class T>
bool factor_dense_panel(View<T> panel, PivotFloors floors);

/// c -= a S b', where b is the top of a, and S has the signs of `floors`.
template <class T>
void subtract_signed_product(View<T> a, PivotFloors floors, View<T> c) {
  floors.add_signed_product(-1, a, a, c);
}

/// The width into which to cut a dense block of this order, so that each thread has several panels and each
/// panel is wide enough for dgemm.
int dense_panel_width(int order);

/// The nominal time of a dense factorisation.
double dense_factor_seconds(double order);

/// A nominal core's rate in dgemm.
inline constexpr double kNominalFlopRate = 3e10;

/// Its time for one number of a pass over consecutive memory, and for one that is found through an index.
inline constexpr double kStreamedEntrySeconds = 1e-9;
inline constexpr double kIndexedEntrySeconds = 1.5e-9;

}  // namespace bala
