#include "lib/linalg/sparse/substitution.hpp"

#include <cblas.h>
#include <omp.h>

#include <algorithm>
#include <vector>

#include "lib/linalg/dense/dense.hpp"
#include "lib/platform/dispatch.hpp"
#include "lib/platform/threads.hpp"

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

/// With more, the threads share the rows below a panel that has this many entries there.
constexpr long kSharedPanelEntries = 12'000;

/// From this many entries in the factor, they also share its subtrees.
constexpr double kSharedSubtreeEntries = 150'000;

/// Columns eliminated at once. Each row of the right-hand sides is then loaded once for four products.
constexpr int kSliceColumns = 4;

/// Substitution within a panel's triangle, whose diagonal is inverted, on contiguous unknowns.
BALA_KERNEL void solve_triangle(const Supernode& node, const double* panel, bool forward, double* x) {
  for (int k = 0; k < node.width; ++k) {
    const int c = forward ? k : node.width - 1 - k;
    const double* column = panel + static_cast<long>(c) * node.height;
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
void substitute_wide(const Supernode& node, const double* panel, bool forward, double* side) {
  thread_local std::vector<double> gathered;
  gathered.resize(node.height);
  for (int r = 0; r < node.height; ++r) gathered[r] = side[node.rows[r]];
  double* pivots = gathered.data();
  double* below = pivots + node.width;
  if (forward) solve_triangle(node, panel, true, pivots);
  cblas_dgemv(CblasColMajor, forward ? CblasNoTrans : CblasTrans, node.height - node.width, node.width, -1,
              panel + node.width, node.height, forward ? pivots : below, 1, 1, forward ? below : pivots, 1);
  if (!forward) solve_triangle(node, panel, false, pivots);
  for (int r = 0; r < node.height; ++r) side[node.rows[r]] = gathered[r];
}

/// A rectangle of a panel. It either lies below the triangle, or starts with the first row and holds all of
/// it.
struct PanelPart {
  int first_row, end_row;
  int first_column, end_column;
};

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
  void forward(const int* rows, const double* panel, long lead, int begin, int end, bool diagonal) const {
    Vector x[Columns][Count];
#pragma GCC unroll 4
    for (int c = 0; c < Columns; ++c) {
      Vector* own = row(rows[c]);
#pragma GCC unroll 4
      for (int v = 0; v < Count; ++v) {
        Vector sum = x[c][v] = own[v];
        if (!diagonal) continue;
        for (int k = 0; k < c; ++k) sum -= panel[k * lead + c] * x[k][v];
        own[v] = x[c][v] = sum * panel[c * lead + c];
      }
    }
    for (int r = begin; r < end; ++r) {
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
  void backward(const int* rows, const double* panel, long lead, int begin, int end, bool diagonal) const {
    Vector x[Columns][Count];
#pragma GCC unroll 4
    for (int c = 0; c < Columns; ++c) {
#pragma GCC unroll 4
      for (int v = 0; v < Count; ++v) x[c][v] = row(rows[c])[v];
    }
    for (int r = end - 1; r >= begin; --r) {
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
        if (diagonal) {
          for (int k = c + 1; k < Columns; ++k) x[c][v] -= panel[c * lead + k] * x[k][v];
          x[c][v] *= panel[c * lead + c];
        }
        own[v] = x[c][v];
      }
    }
  }

  template <bool Forward, int Columns = kSliceColumns>
  void slice(const Supernode& node, const PanelPart& part, int column) const {
    if constexpr (Columns > 1) {
      if (part.end_column - column < Columns) return slice<Forward, Columns - 1>(node, part, column);
    }
    const long lead = node.height;
    const double* corner = values + node.offset + column * (lead + 1);
    const bool diagonal = part.first_row == 0;
    const int begin = diagonal ? Columns : part.first_row - column;
    if constexpr (Forward) {
      forward<Columns>(node.rows + column, corner, lead, begin, part.end_row - column, diagonal);
    } else {
      backward<Columns>(node.rows + column, corner, lead, begin, part.end_row - column, diagonal);
    }
  }

  template <bool Forward>
  void run(const Supernode& node, const PanelPart& part) const {
    const int slices = (part.end_column - part.first_column + kSliceColumns - 1) / kSliceColumns;
    for (int k = 0; k < slices; ++k)
      slice<Forward>(node, part, part.first_column + (Forward ? k : slices - 1 - k) * kSliceColumns);
  }
};

/// A factor's numbers, and the right-hand sides.
struct Operands {
  const double* values;
  double* rows;
  int width;
};

/// Calls `job` with sweeps that cover the right-hand sides, each of as many as the registers hold.
template <class Job>
void with_sweeps(const Operands& operands, const Job& job) {
  const double* values = operands.values;
  double* rows = operands.rows;
  const int width = operands.width;
  dispatch([&](auto bytes) {
    if (width == 1) return job(PanelSweep<1, 1>{values, rows, 1});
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

/// Threads divide what they write: rows on the way forward, and columns on the way back.
template <bool Forward>
void substitute_shared(const Supernode& node, const Operands& operands) {
  const auto run = [&](const PanelPart& part) {
    with_sweeps(operands, [&](const auto& sweep) { sweep.template run<Forward>(node, part); });
  };
  const PanelPart triangle{0, node.width, 0, node.width};
  if (Forward) run(triangle);
#pragma omp parallel
  {
    PanelPart part{node.width, node.height, 0, node.width};
    int& begin = Forward ? part.first_row : part.first_column;
    int& end = Forward ? part.end_row : part.end_column;
    const int share = (end - begin + omp_get_num_threads() - 1) / omp_get_num_threads();
    begin = std::min(end, begin + share * omp_get_thread_num());
    end = std::min(end, begin + share);
    run(part);
  }
  if (!Forward) run(triangle);
}

/// Takes these panels one after another, or in reverse on the way back.
template <bool Forward>
void substitute_in_turn(const PanelLayout& factor, std::span<const int> panels, const Operands& operands) {
  const long count = std::ssize(panels);
  const auto node_at = [&](long k) -> const Supernode& {
    return factor.nodes[panels[Forward ? k : count - 1 - k]];
  };
  const bool may_share = omp_in_parallel() == 0;
  const auto is_large = [&](const Supernode& node) {
    if (operands.width == 1) return node.width >= kBlasPanelWidth;
    return may_share && static_cast<long>(node.height - node.width) * node.width >= kSharedPanelEntries;
  };
  for (long begin = 0, end = 0; begin < count; begin = ++end) {
    while (end < count && !is_large(node_at(end))) ++end;
    with_sweeps(operands, [&](const auto& sweep) {
      for (long k = begin; k < end; ++k)
        sweep.template run<Forward>(node_at(k), {0, node_at(k).height, 0, node_at(k).width});
    });
    if (end == count) break;
    if (operands.width == 1) {
      substitute_wide(node_at(end), operands.values + node_at(end).offset, Forward, operands.rows);
    } else {
      substitute_shared<Forward>(node_at(end), operands);
    }
  }
}

/// Calls `visit(place)` for each number of the right-hand sides in the pivots' rows of these panels.
template <class Visit>
void for_each_pivot(const PanelLayout& factor, std::span<const int> panels, long width, const Visit& visit) {
  for (const int k : panels) {
    for (const int row : std::span(factor.nodes[k].rows, factor.nodes[k].width)) {
      for (long place = row * width; place < (row + 1) * width; ++place) visit(place);
    }
  }
}

/// Subtrees all write to the top's rows. So each share but the first works on a copy in which those start at
/// zero, and the copies' tops are then added in order.
void forward_through_subtrees(const PanelLayout& factor, const Operands& operands) {
  const int shares = omp_get_max_threads();
  const std::size_t size = factor.position.size() * operands.width;
  std::vector<double, UninitializedAllocator<double>> copies((shares - 1) * size);
  double* const rows = operands.rows;
  share_in_order(shares, true, [&](int share, int /*thread*/) {
    const std::span<const int> panels = factor.share_of_subtrees(share, shares);
    if (share == 0) return substitute_in_turn<true>(factor, panels, operands);
    double* const copy = &copies[(share - 1) * size];
    for_each_pivot(factor, factor.top(), operands.width, [=](long k) { copy[k] = 0; });
    for_each_pivot(factor, panels, operands.width, [=](long k) { copy[k] = rows[k]; });
    substitute_in_turn<true>(factor, panels, {operands.values, copy, operands.width});
    for_each_pivot(factor, panels, operands.width, [=](long k) { rows[k] = copy[k]; });
  });
  for (std::size_t first = 0; first < copies.size(); first += size)
    for_each_pivot(factor, factor.top(), operands.width, [&](long k) { rows[k] += copies[first + k]; });
}

bool shares_subtrees(const PanelLayout& factor) {
  return factor.entries >= kSharedSubtreeEntries && omp_get_max_threads() > 1 && omp_in_parallel() == 0;
}

BALA_KERNEL void forward_through_panel(const Supernode& node, const Extended* column, Extended* side) {
  for (int c = 0; c < node.width; ++c, column += node.height) {
    const Extended known = -(side[node.rows[c]] *= column[c]);
    for (int r = c + 1; r < node.height; ++r) add_product(side[node.rows[r]], known, column[r]);
  }
}

BALA_KERNEL void backward_through_panel(const Supernode& node, const Extended* panel, Extended* side) {
  thread_local std::vector<Extended> gathered;
  gathered.resize(node.height);
  for (int r = 0; r < node.height; ++r) gathered[r] = side[node.rows[r]];
  for (int c = node.width - 1; c >= 0; --c) {
    const Extended* column = panel + static_cast<long>(c) * node.height;
    const Extended sum = inner_product(node.height - c - 1, column + c + 1, gathered.data() + c + 1);
    side[node.rows[c]] = gathered[c] = (gathered[c] - sum) * column[c];
  }
}

}  // namespace

void substitute_forward(const PanelLayout& factor, const double* values, double* rows, int width) {
  const Operands operands{values, rows, width};
  const bool shared = shares_subtrees(factor);
  if (shared) forward_through_subtrees(factor, operands);
  substitute_in_turn<true>(factor, shared ? factor.top() : factor.all(), operands);
}

void substitute_backward(const PanelLayout& factor, const double* values, double* rows, int width) {
  const Operands operands{values, rows, width};
  const bool shared = shares_subtrees(factor);
  substitute_in_turn<false>(factor, shared ? factor.top() : factor.all(), operands);
  if (!shared) return;
  const int shares = omp_get_max_threads();
  share_in_order(shares, true, [&](int share, int /*thread*/) {
    substitute_in_turn<false>(factor, factor.share_of_subtrees(share, shares), operands);
  });
}

void substitute_forward(const PanelLayout& factor, const Extended* values, Extended* side) {
  for (const Supernode& node : factor.nodes) forward_through_panel(node, values + node.offset, side);
}

void substitute_backward(const PanelLayout& factor, const Extended* values, Extended* side) {
  for (auto node = factor.nodes.rbegin(); node != factor.nodes.rend(); ++node)
    backward_through_panel(*node, values + node->offset, side);
}

}  // namespace bala
