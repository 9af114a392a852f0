#include "lib/linalg/sparse/substitution.hpp"

#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

/// Templates drop a vector type's attributes, so they are given its length instead.
template <int Lanes>
struct PanelLanes {
  using Vector __attribute__((vector_size(8 * Lanes), aligned(8), may_alias)) = double;
};

/// Columns eliminated at once. Each row of the right-hand sides is then loaded once for four products.
constexpr int kSliceColumns = 4;

/// Substitution on `Lanes * Count` right-hand sides. The unknowns of a slice of a supernode's columns stay
/// in registers while the rows below it stream past.
template <int Lanes, int Count>
struct PanelSweep {
  using Vector = typename PanelLanes<Lanes>::Vector;

  const double* values;
  double* sides;
  long stride;

  [[nodiscard]] Vector* row(int index) const { return reinterpret_cast<Vector*>(sides + index * stride); }

  template <int Columns>
  void forward(const int* rows, const double* panel, long lead, int end) const {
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
    for (int r = Columns; r < end; ++r) {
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
  void backward(const int* rows, const double* panel, long lead, int end) const {
    Vector x[Columns][Count];
#pragma GCC unroll 4
    for (int c = 0; c < Columns; ++c) {
#pragma GCC unroll 4
      for (int v = 0; v < Count; ++v) x[c][v] = row(rows[c])[v];
    }
    for (int r = end - 1; r >= Columns; --r) {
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
    const double* corner = values + node.offset + column * (lead + 1);
    if constexpr (Forward) {
      forward<Columns>(node.rows + column, corner, lead, node.height - column);
    } else {
      backward<Columns>(node.rows + column, corner, lead, node.height - column);
    }
  }

  void run(const PanelLayout& factor) const {
    for (const Supernode& node : factor.nodes) {
      for (int column = 0; column < node.width; column += kSliceColumns) slice<true>(node, column);
    }
    for (auto node = factor.nodes.rbegin(); node != factor.nodes.rend(); ++node) {
      for (int column = (node->width - 1) / kSliceColumns * kSliceColumns; column >= 0;
           column -= kSliceColumns)
        slice<false>(*node, column);
    }
  }
};

/// Calls `job` with sweeps that cover the right-hand sides, each of as many as the registers hold.
template <class Job>
void with_sweeps(const double* values, double* rows, int width, const Job& job) {
  dispatch([&](auto bytes) {
    if constexpr (bytes < 64) {
      for (int done = 0; done < width; done += bytes / 4)
        job(PanelSweep<bytes / 8, 2>{values, rows + done, width});
    } else {
      for (int done = 0; done < width; done += 32) {
        const int left = width - done;
        if (left == 8) job(PanelSweep<8, 1>{values, rows + done, width});
        if (left == 16) job(PanelSweep<8, 2>{values, rows + done, width});
        if (left == 24) job(PanelSweep<8, 3>{values, rows + done, width});
        if (left >= 32) job(PanelSweep<8, 4>{values, rows + done, width});
      }
    }
  });
}

}  // namespace

void substitute(const PanelLayout& factor, const double* values, double* rows, int width) {
  with_sweeps(values, rows, width, [&](const auto& sweep) { sweep.run(factor); });
}

}  // namespace bala
