#pragma once

#include "lib/linalg/dense/dense.hpp"

// OpenBLAS falls back on AVX2 kernels on a processor that is newer than itself, as Debian 12's does on Zen 4
// and Zen 5. Matrix products then run at half their speed, so in that one case they are made here.
namespace bala {

/// The entries of a product that are wanted. Others may be written too.
enum class Part { All, Upper, Lower };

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
  Part part = Part::All;

  [[nodiscard]] int depth() const { return transpose_a == Transpose::Yes ? a.rows : a.columns; }
};

/// Whether the processor has AVX-512 and OpenBLAS is not using it.
bool blas_is_narrow();

/// Goto and van de Geijn's packed product (2008), threaded unless it is called from a parallel region. Only
/// for a processor with AVX-512.
template <class T>
void wide_gemm(const Gemm<T>& product);

}  // namespace bala
