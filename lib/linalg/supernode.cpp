#include "lib/linalg/supernode.hpp"

#include "lib/linalg/dispatch.hpp"

namespace bala {
namespace {

using PanelVector8 = double __attribute__((vector_size(64), aligned(8), may_alias));
using PanelVector4 = double __attribute__((vector_size(32), aligned(8), may_alias));

/// Templates drop a vector type's attributes, so they are given its length instead.
template <int Lanes>
struct PanelLanes {
  using Vector = double;
};
template <>
struct PanelLanes<4> {
  using Vector = PanelVector4;
};
template <>
struct PanelLanes<8> {
  using Vector = PanelVector8;
};

/// Columns eliminated at once. Each row of the right-hand sides is then loaded once for four products.
constexpr int kSliceColumns = 4;

/// Substitution on `Lanes * Count` right-hand sides. The unknowns of a slice of a supernode's columns stay
/// in registers while the rows below it stream past.
template <int Lanes, int Count>
struct PanelSweep {
  using Vector = typename PanelLanes<Lanes>::Vector;

  double* sides;
  long stride;

  [[nodiscard]] Vector* row(int index) const { return reinterpret_cast<Vector*>(sides + index * stride); }

  // NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the attributes of Vector.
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
  // NOLINTEND(modernize-avoid-c-arrays)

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
    for (const Supernode& node : factor) {
      for (int column = 0; column < node.width; column += kSliceColumns) slice<true>(node, column);
    }
    for (auto node = factor.rbegin(); node != factor.rend(); ++node) {
      const int last = (node->width - 1) / kSliceColumns * kSliceColumns;
      for (int column = last; column >= 0; column -= kSliceColumns) slice<false>(*node, column);
    }
  }
};

/// Eight right-hand sides fill the sixteen registers of AVX2.
BALA_KERNEL void substitute_narrow(std::span<const Supernode> factor, double* rows, int width) {
  if (width == 1) return PanelSweep<1, 1>{rows, 1}.run(factor);
  for (int done = 0; done < width; done += 8) PanelSweep<4, 2>{rows + done, width}.run(factor);
}

#if defined(__x86_64__)
__attribute__((flatten, target("avx512f,fma"))) void substitute_wide(std::span<const Supernode> factor,
                                                                     double* rows, int width) {
  for (int done = 0; done < width; done += 32) {
    const int left = width - done;
    if (left == 8) PanelSweep<8, 1>{rows + done, width}.run(factor);
    if (left == 16) PanelSweep<8, 2>{rows + done, width}.run(factor);
    if (left == 24) PanelSweep<8, 3>{rows + done, width}.run(factor);
    if (left >= 32) PanelSweep<8, 4>{rows + done, width}.run(factor);
  }
}
#endif

}  // namespace

void substitute(std::span<const Supernode> factor, double* rows, int width) {
#if defined(__x86_64__)
  if (width > 1 && __builtin_cpu_supports("avx512f")) return substitute_wide(factor, rows, width);
#endif
  substitute_narrow(factor, rows, width);
}

}  // namespace bala
