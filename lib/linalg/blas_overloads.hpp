#pragma once

#include <cblas.h>

#include <type_traits>

#include "lib/linalg/dense.hpp"

// Level-3 BLAS under one name for float and double.
namespace bala::blas {

/// Calls `single` or `twice` on the arguments, whichever suits T.
template <class T, class Single, class Twice, class... Arguments>
void call(Single single, Twice twice, Arguments... arguments) {
  if constexpr (std::is_same_v<T, float>) {
    single(arguments...);
  } else {
    twice(arguments...);
  }
}

/// c = scale a b + kept c, with `a` transposed on request.
template <class T>
void gemm(View<T> a, Transpose transpose, View<T> b, View<T> c, T scale = 1, T kept = 0) {
  call<T>(cblas_sgemm, cblas_dgemm, CblasColMajor, transpose == Transpose::Yes ? CblasTrans : CblasNoTrans,
          CblasNoTrans, c.rows, c.columns, b.rows, scale, a.data, a.stride, b.data, b.stride, kept, c.data, c.stride);
}

/// c = a b, for a symmetric `a` that is given by its upper triangle.
template <class T>
void symm(View<T> a, View<T> b, View<T> c) {
  call<T>(cblas_ssymm, cblas_dsymm, CblasColMajor, CblasLeft, CblasUpper, c.rows, c.columns, T(1), a.data, a.stride,
          b.data, b.stride, T(0), c.data, c.stride);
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
  call<T>(cblas_ssyr2k, cblas_dsyr2k, CblasColMajor, CblasUpper, CblasNoTrans, c.rows, a.columns, T(1), a.data,
          a.stride, b.data, b.stride, T(0), c.data, c.stride);
}

}  // namespace bala::blas
