#pragma once

#include "lib/linalg/dense/dense_cholesky.hpp"

namespace bala {

/// Factors a square or a tall panel by plain loops, for matrices too small to repay anything else.
template <class T>
bool unblocked_cholesky(View<T> a, PivotFloors floors = {}) {
  for (int j = 0; j < a.columns; ++j) {
    for (int k = 0; k < j; ++k) {
      const T weight = floors.sign(k) < 0 ? a(j, k) : -a(j, k);
      for (int i = j; i < a.rows; ++i) add_product(a(i, j), weight, a(i, k));
    }
    const T pivot = floors.pivot(j, a(j, j));
    if (!(to_double(pivot) > 0)) return false;
    a(j, j) = square_root(pivot);
    const T scale = T(floors.sign(j)) / a(j, j);
    for (int i = j + 1; i < a.rows; ++i) a(i, j) *= scale;
  }
  return true;
}

/// Solves X L' = B in place, by plain loops.
template <class T>
void unblocked_solve_right(View<T> factor, View<T> b) {
  for (int j = 0; j < factor.rows; ++j) {
    for (int k = 0; k < j; ++k) {
      const T weight = -factor(j, k);
      for (int i = 0; i < b.rows; ++i) add_product(b(i, j), weight, b(i, k));
    }
    const T scale = T(1.0) / factor(j, j);
    for (int i = 0; i < b.rows; ++i) b(i, j) *= scale;
  }
}

/// A triangle is halved until it is this narrow, since products are far quicker than anything else.
inline constexpr int kLeafWidth = 16;

inline int first_half(int width) {
  return (width / 2 + kLanes - 1) / kLanes * kLanes;
}

/// Solves X L' = B in place, by halving down to the triangles that `leaf` solves with.
template <class T, class Leaf>
void solve_right_by_halves(View<T> factor, View<T> b, const Leaf& leaf) {
  const int order = factor.rows;
  if (order <= kLeafWidth) return leaf(factor, b);
  const int head = first_half(order);
  const int tail = order - head;
  const View<T> left = b.part(0, 0, b.rows, head);
  const View<T> right = b.part(0, head, b.rows, tail);
  solve_right_by_halves(factor.part(0, 0, head, head), left, leaf);
  multiply(left, factor.part(head, 0, tail, head), Transpose::Yes, right, -1);
  solve_right_by_halves(factor.part(head, head, tail, tail), right, leaf);
}

template <class T>
void set_identity(View<T> a) {
  for (int j = 0; j < a.columns; ++j) {
    for (int i = 0; i < a.rows; ++i) a(i, j) = T(i == j ? 1.0 : 0.0);
  }
}

}  // namespace bala
