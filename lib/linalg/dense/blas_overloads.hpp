#pragma once

#include <cblas.h>

#include <algorithm>
#include <type_traits>

#include "lib/linalg/dense/dense.hpp"
#include "lib/platform/blas_buffers.hpp"
#include "lib/platform/stop.hpp"

// Level-3 BLAS under one name for float and double.
namespace bala::blas {

/// Calls `single` or `twice` on the arguments, whichever suits T.
template <class T, class Single, class Twice, class... Arguments>
void call(Single single, Twice twice, Arguments... arguments) {
  require_room_for_blas();
  if constexpr (std::is_same_v<T, float>) {
    single(arguments...);
  } else {
    twice(arguments...);
  }
}

/// c = scale op(a) op(b) + kept c, where c is not read if `kept` is 0.
template <class T>
struct Gemm {
  View<T> a;
  Transpose transpose_a;
  View<T> b;
  Transpose transpose_b;
  View<T> c;
  T scale = 1;
  T kept = 0;
};

/// A product of three dimensions beyond kInterruptibleOrder is made in strips, and may throw Stopped.
template <class T>
void gemm(const Gemm<T>& product) {
  constexpr int kStripColumns = 512;
  const auto& [a, transpose_a, b, transpose_b, c, scale, kept] = product;
  const auto flag = [](Transpose transpose) {
    return transpose == Transpose::Yes ? CblasTrans : CblasNoTrans;
  };
  const auto leading = [](const View<T>& view) { return std::max(1, static_cast<int>(view.stride)); };
  const int depth = transpose_a == Transpose::Yes ? a.rows : a.columns;
  const bool in_strips = std::min({c.rows, c.columns, depth}) > kInterruptibleOrder;
  const int width = in_strips ? kStripColumns : c.columns;
  for (int first = 0; first < c.columns; first += width) {
    if (in_strips) throw_if_stopped();
    call<T>(cblas_sgemm, cblas_dgemm, CblasColMajor, flag(transpose_a), flag(transpose_b), c.rows,
            std::min(width, c.columns - first), depth, scale, a.data, leading(a),
            transpose_b == Transpose::Yes ? b.data + first : b.column(first), leading(b), kept,
            c.column(first), leading(c));
  }
}

/// c = scale a b + kept c, with `a` transposed on request.
template <class T>
void gemm(View<T> a, Transpose transpose, View<T> b, View<T> c, T scale = 1, T kept = 0) {
  gemm<T>({a, transpose, b, Transpose::No, c, scale, kept});
}

/// As cblas_dgemm.
template <class... Arguments>
void dgemm(Arguments... arguments) {
  call<double>(cblas_sgemm, cblas_dgemm, arguments...);
}

/// c = a b, for a symmetric `a` that is given by its upper triangle.
template <class T>
void symm(View<T> a, View<T> b, View<T> c) {
  call<T>(cblas_ssymm, cblas_dsymm, CblasColMajor, CblasLeft, CblasUpper, c.rows, c.columns, T(1), a.data,
          a.stride, b.data, b.stride, T(0), c.data, c.stride);
}

/// b <- L^-1 b, where L is the part of `a` below the diagonal, with ones on it.
template <class T>
void solve_unit_lower(View<T> a, View<T> b) {
  call<T>(cblas_strsm, cblas_dtrsm, CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, b.rows,
          b.columns, T(1), a.data, a.stride, b.data, b.stride);
}

/// The upper triangle of c = a a'.
template <class T>
void syrk(View<T> a, View<T> c) {
  call<T>(cblas_ssyrk, cblas_dsyrk, CblasColMajor, CblasUpper, CblasNoTrans, c.rows, a.columns, T(1), a.data,
          a.stride, T(0), c.data, c.stride);
}

/// The upper triangle of c = a b' + b a'.
template <class T>
void syr2k(View<T> a, View<T> b, View<T> c) {
  call<T>(cblas_ssyr2k, cblas_dsyr2k, CblasColMajor, CblasUpper, CblasNoTrans, c.rows, a.columns, T(1),
          a.data, a.stride, b.data, b.stride, T(0), c.data, c.stride);
}

}  // namespace bala::blas
