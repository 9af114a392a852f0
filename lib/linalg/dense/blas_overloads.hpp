#pragma once

#include <cblas.h>

#include <algorithm>
#include <type_traits>

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/dense/wide_gemm.hpp"
#include "lib/platform/stop.hpp"

// Level-3 BLAS under one name for float and double.
namespace bala::blas {

inline constexpr int kStripColumns = 512;

/// Calls `single` or `twice` on the arguments, whichever suits T.
template <class T, class Single, class Twice, class... Arguments>
void call(Single single, Twice twice, Arguments... arguments) {
  if constexpr (std::is_same_v<T, float>) {
    single(arguments...);
  } else {
    twice(arguments...);
  }
}

/// A product of three dimensions beyond kInterruptibleOrder is made in strips, and may throw Stopped.
template <class T>
void gemm(const Gemm<T>& product) {
  const auto& [a, transpose_a, b, transpose_b, c, scale, kept, part] = product;
  if (std::min({c.rows, c.columns, product.depth()}) > kInterruptibleOrder && part == Part::All) {
    for (int first = 0; first < c.columns; first += kStripColumns) {
      throw_if_stopped();
      const int width = std::min(kStripColumns, c.columns - first);
      const View<T> strip = transpose_b == Transpose::Yes ? b.part(first, 0, width, b.columns)
                                                          : b.part(0, first, b.rows, width);
      gemm<T>({a, transpose_a, strip, transpose_b, c.part(0, first, c.rows, width), scale, kept});
    }
    return;
  }
  if (blas_is_narrow()) return wide_gemm(product);
  const auto flag = [](Transpose transpose) {
    return transpose == Transpose::Yes ? CblasTrans : CblasNoTrans;
  };
  const auto leading = [](const View<T>& view) { return std::max(1, static_cast<int>(view.stride)); };
  call<T>(cblas_sgemm, cblas_dgemm, CblasColMajor, flag(transpose_a), flag(transpose_b), c.rows, c.columns,
          product.depth(), scale, a.data, leading(a), b.data, leading(b), kept, c.data, leading(c));
}

/// c = scale a b + kept c, with `a` transposed on request.
template <class T>
void gemm(View<T> a, Transpose transpose, View<T> b, View<T> c, T scale = 1, T kept = 0) {
  gemm<T>({a, transpose, b, Transpose::No, c, scale, kept});
}

/// As cblas_dgemm.
void dgemm(CBLAS_ORDER order, CBLAS_TRANSPOSE transpose_a, CBLAS_TRANSPOSE transpose_b, long rows,
           long columns, long depth, double scale, const double* a, long a_stride, const double* b,
           long b_stride, double kept, double* c, long c_stride);

/// c = a b, for a symmetric `a` that is given by its upper triangle. The lower may be overwritten.
template <class T>
void symm(View<T> a, View<T> b, View<T> c) {
  if (blas_is_narrow()) {
    for (int j = 0; j < a.columns; ++j) {
      for (int i = j + 1; i < a.rows; ++i) a(i, j) = a(j, i);
    }
    return gemm(a, Transpose::No, b, c);
  }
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
  if (blas_is_narrow()) return wide_gemm<T>({a, Transpose::No, a, Transpose::Yes, c, 1, 0, Part::Upper});
  call<T>(cblas_ssyrk, cblas_dsyrk, CblasColMajor, CblasUpper, CblasNoTrans, c.rows, a.columns, T(1), a.data,
          a.stride, T(0), c.data, c.stride);
}

/// The upper triangle of c = a b' + b a'.
template <class T>
void syr2k(View<T> a, View<T> b, View<T> c) {
  if (blas_is_narrow()) {
    wide_gemm<T>({a, Transpose::No, b, Transpose::Yes, c, 1, 0, Part::Upper});
    return wide_gemm<T>({b, Transpose::No, a, Transpose::Yes, c, 1, 1, Part::Upper});
  }
  call<T>(cblas_ssyr2k, cblas_dsyr2k, CblasColMajor, CblasUpper, CblasNoTrans, c.rows, a.columns, T(1),
          a.data, a.stride, b.data, b.stride, T(0), c.data, c.stride);
}

}  // namespace bala::blas
