#include "lib/linalg/supernode.hpp"

#include <cblas.h>

#include <vector>

#include "lib/linalg/dispatch.hpp"

namespace bala {
namespace {

/// Templates drop a vector type's attributes, so they are given its length instead.
template <int Lanes>
struct PanelLanes {
  using Vector __attribute__((vector_size(8 * Lanes), aligned(8), may_alias)) = double;
};
template <>
struct PanelLanes<1> {
  using Vector = double;
};

/// With one right-hand side, the rows below a panel this wide go to BLAS, which vectorises and threads them.
constexpr int kBlasPanelWidth = 12;

/// Columns eliminated at once. Each row of the right-hand sides is then loaded once for four products.
constexpr int kSliceColumns = 4;

/// Substitution within a panel's triangle, whose diagonal is inverted, on contiguous unknowns.
BALA_KERNEL void solve_triangle(const Supernode& node, bool forward, double* x) {
  for (int k = 0; k < node.width; ++k) {
    const int c = forward ? k : node.width - 1 - k;
    const double* column = node.values + static_cast<long>(c) * node.height;
    if (forward) {
      const double known = x[c] *= column[c];
#pragma omp simd
      for (int r = c + 1; r < node.width; ++r) x[r] -= column[r] * known;
    } else {
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (int r = c + 1; r < node.width; ++r) sum += column[r] * x[r];
      x[c] = (x[c] - sum) * column[c];
    }
  }
}

/// A wide panel's part of a substitution on one right-hand side.
__attribute__((noinline)) void substitute_wide(const Supernode& node, bool forward, double* side) {
  thread_local std::vector<double> gathered;
  gathered.resize(node.height);
  for (int r = 0; r < node.height; ++r) gathered[r] = side[node.rows[r]];
  double* pivots = gathered.data();
  double* below = pivots + node.width;
  if (forward) solve_triangle(node, true, pivots);
  cblas_dgemv(CblasColMajor, forward ? CblasNoTrans : CblasTrans, node.height - node.width, node.width, -1,
              node.values + node.width, node.height, forward ? pivots : below, 1, 1, forward ? below : pivots,
              1);
  if (!forward) solve_triangle(node, false, pivots);
  for (int r = 0; r < node.height; ++r) side[node.rows[r]] = gathered[r];
}

/// Substitution on `Lanes * Count` right-hand sides. The unknowns of a slice of a supernode's columns stay
/// in registers while the rows below it stream past.
template <int Lanes, int Count>
struct PanelSweep {
  using Vector = typename PanelLanes<Lanes>::Vector;

  double* sides;
  long stride;

  [[nodiscard]] Vector* row(int index) const { return reinterpret_cast<Vector*>(sides + index * stride); }

  template <int Columns>
  void forward(const int* rows, const double* panel, long lead, int height) const {
    Vector x[Columns][Count];
#pragma GCC unroll 4
    for (int c = 0; c < Columns; ++c) {
      Vector* own = row(rows[c]);
#pragma GCC unroll 4
      for (int v = 0; v < Count; ++v) {
        Vector sum = own[v];
        for (int k = 0; k < c; ++k) sum -= panel[k * lead + c] * x[k][v];
        own[v] = x[c][v] = sum * panel[c * lead + c];
      }
    }
    for (int r = Columns; r < height; ++r) {
      Vector* target = row(rows[r]);
      double entries[Columns];
      for (int c = 0; c < Columns; ++c) entries[c] = panel[c * lead + r];
#pragma GCC unroll 4
      for (int v = 0; v < Count; ++v) {
        Vector sum = target[v];
        for (int c = 0; c < Columns; ++c) sum -= entries[c] * x[c][v];
        target[v] = sum;
      }
    }
  }

  template <int Columns>
  void backward(const int* rows, const double* panel, long lead, int height) const {
    Vector x[Columns][Count];
#pragma GCC unroll 4
    for (int c = 0; c < Columns; ++c) {
#pragma GCC unroll 4
      for (int v = 0; v < Count; ++v) x[c][v] = row(rows[c])[v];
    }
    for (int r = height - 1; r >= Columns; --r) {
      const Vector* source = row(rows[r]);
#pragma GCC unroll 4
      for (int v = 0; v < Count; ++v) {
        const Vector known = source[v];
        for (int c = 0; c < Columns; ++c) x[c][v] -= panel[c * lead + r] * known;
      }
    }
#pragma GCC unroll 4
    for (int c = Columns - 1; c >= 0; --c) {
      Vector* own = row(rows[c]);
#pragma GCC unroll 4
      for (int v = 0; v < Count; ++v) {
        for (int k = c + 1; k < Columns; ++k) x[c][v] -= panel[c * lead + k] * x[k][v];
        own[v] = x[c][v] *= panel[c * lead + c];
      }
    }
  }

  template <bool Forward, int Columns = kSliceColumns>
  void slice(const Supernode& node, int column) const {
    if constexpr (Columns > 1) {
      if (node.width - column < Columns) return slice<Forward, Columns - 1>(node, column);
    }
    const long lead = node.height;
    const double* corner = node.values + column * (lead + 1);
    if constexpr (Forward) {
      forward<Columns>(node.rows + column, corner, lead, node.height - column);
    } else {
      backward<Columns>(node.rows + column, corner, lead, node.height - column);
    }
  }

  void run(std::span<const Supernode> factor) const {
    const auto by_blas = [](const Supernode& node) { return Lanes == 1 && node.width >= kBlasPanelWidth; };
    for (const Supernode& node : factor) {
      if (by_blas(node)) {
        substitute_wide(node, true, sides);
        continue;
      }
      for (int column = 0; column < node.width; column += kSliceColumns) slice<true>(node, column);
    }
    for (auto node = factor.rbegin(); node != factor.rend(); ++node) {
      if (by_blas(*node)) {
        substitute_wide(*node, false, sides);
        continue;
      }
      const int last = (node->width - 1) / kSliceColumns * kSliceColumns;
      for (int column = last; column >= 0; column -= kSliceColumns) slice<false>(*node, column);
    }
  }
};

/// Takes as many right-hand sides at once as the registers hold.
template <int kBytes>
void substitute_rows(std::span<const Supernode> factor, double* rows, int width) {
  if (width == 1) return PanelSweep<1, 1>{rows, 1}.run(factor);
  if constexpr (kBytes < 64) {
    for (int done = 0; done < width; done += kBytes / 4)
      PanelSweep<kBytes / 8, 2>{rows + done, width}.run(factor);
  } else {
    for (int done = 0; done < width; done += 32) {
      const int left = width - done;
      if (left == 8) PanelSweep<8, 1>{rows + done, width}.run(factor);
      if (left == 16) PanelSweep<8, 2>{rows + done, width}.run(factor);
      if (left == 24) PanelSweep<8, 3>{rows + done, width}.run(factor);
      if (left >= 32) PanelSweep<8, 4>{rows + done, width}.run(factor);
    }
  }
}

}  // namespace

void substitute(std::span<const Supernode> factor, double* rows, int width) {
  dispatch([&](auto bytes) { substitute_rows<bytes>(factor, rows, width); });
}

}  // namespace bala
