#include <array>

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/sparse/substitution.hpp"
#include "lib/platform/simd.hpp"

namespace bala {
namespace {

/// A panel with this many columns repays gathering its rows of the side, and is read so many at a time.
constexpr int kColumnsAtOnce = 4;

/// Substitution through `kCount` columns of a panel. `x(r)` is the side's number for its row r.
template <int kCount, class T, class Side>
void forward_columns(const T* panel, long height, int first, const Side& x) {
  const T* columns = panel + first * height;
  std::array<T, kCount> known{};
  for (int c = 0; c < kCount; ++c) {
    T sum = x(first + c);
    for (int k = 0; k < c; ++k) add_product(sum, known[k], columns[k * height + first + c]);
    known[c] = -(x(first + c) = sum * columns[c * height + first + c]);
  }
#pragma omp simd
  for (long r = first + kCount; r < height; ++r) {
    T sum = x(r);
    for (int c = 0; c < kCount; ++c) add_product(sum, known[c], columns[c * height + r]);
    x(r) = sum;
  }
}

/// The inner products of kColumnsAtOnce columns with `x`.
template <class T>
std::array<T, kColumnsAtOnce> inner_products(long count, const T* columns, long stride, const T* x) {
  T a{}, b{}, c{}, d{};
  if constexpr (kIsExtended<T>) {
    const auto one = [&](int k) { return inner_product(count, columns + k * stride, x); };
    a = one(0), b = one(1), c = one(2), d = one(3);
  } else {
#pragma omp simd reduction(+ : a, b, c, d)
    for (long r = 0; r < count; ++r) {
      a += columns[r] * x[r];
      b += columns[stride + r] * x[r];
      c += columns[2 * stride + r] * x[r];
      d += columns[3 * stride + r] * x[r];
    }
  }
  return {a, b, c, d};
}

/// Finds unknown c of a panel, given the `sum` of its column's products from row `end` on.
template <class T, class Side>
void backward_column(const T* panel, long height, int c, long end, T sum, const Side& x) {
  const T* column = panel + c * height;
  for (long r = c + 1; r < end; ++r) add_product(sum, column[r], x(r));
  x(c) = (x(c) - sum) * column[c];
}

template <class T>
void forward_panel(const Supernode& node, const T* panel, T* side, T* gathered) {
  const auto in_place = [&](long r) -> T& { return side[node.rows[r]]; };
  const int wide = node.width / kColumnsAtOnce * kColumnsAtOnce;
  if (wide > 0) {
    for (int r = 0; r < node.height; ++r) gathered[r] = in_place(r);
    for (int c = 0; c < wide; c += kColumnsAtOnce)
      forward_columns<kColumnsAtOnce>(panel, node.height, c, [&](long r) -> T& { return gathered[r]; });
    for (int r = 0; r < node.height; ++r) in_place(r) = gathered[r];
  }
  if (node.width - wide == 1) forward_columns<1>(panel, node.height, wide, in_place);
  if (node.width - wide == 2) forward_columns<2>(panel, node.height, wide, in_place);
  if (node.width - wide == 3) forward_columns<3>(panel, node.height, wide, in_place);
}

template <class T>
void backward_panel(const Supernode& node, const T* panel, T* side, T* gathered) {
  const auto in_place = [&](long r) -> T& { return side[node.rows[r]]; };
  const long height = node.height;
  const int wide = node.width / kColumnsAtOnce * kColumnsAtOnce;
  for (int c = node.width - 1; c >= wide; --c) backward_column(panel, height, c, height, T(), in_place);
  if (wide == 0) return;
  for (int r = 0; r < height; ++r) gathered[r] = in_place(r);
  for (int end = wide; end > 0; end -= kColumnsAtOnce) {
    const int first = end - kColumnsAtOnce;
    const auto sums = inner_products(height - end, panel + first * height + end, height, gathered + end);
    for (int c = end - 1; c >= first; --c)
      backward_column(panel, height, c, end, sums[c - first], [&](long r) -> T& { return gathered[r]; });
  }
  for (int c = 0; c < wide; ++c) in_place(c) = gathered[c];
}

/// Substitution through parts of a factor, on one copy of the side.
template <class T>
struct PartSweep {
  const PanelLayout& factor;
  const T* values;
  T* side;
  T* gathered;

  void forward(const PanelLayout::Part& part, PivotFloors floors) const {
    dispatch([&](auto /*bytes*/) {
      for (const int k : part.nodes)
        forward_panel(factor.nodes[k], values + factor.nodes[k].offset, side, gathered);
    });
    for (const int row : part.rows) side[row] = floors.sign(row) < 0 ? -side[row] : side[row];
  }

  void backward(const PanelLayout::Part& part) const {
    dispatch([&](auto /*bytes*/) {
      for (auto k = part.nodes.rbegin(); k != part.nodes.rend(); ++k)
        backward_panel(factor.nodes[*k], values + factor.nodes[*k].offset, side, gathered);
    });
  }
};

template <class T>
void copy_rows(const PanelLayout::Part& part, const T* from, T* to) {
  for (const int row : part.rows) to[row] = from[row];
}

}  // namespace

template <class T>
void substitute(const PanelLayout& factor, const T* values, PivotFloors floors, T* side) {
  const auto branches = static_cast<int>(factor.branches.size());
  const std::size_t stride = factor.position.size() + factor.tallest;
  thread_local Buffer<T> scratch;
  scratch.resize(std::max(scratch.size(), factor.tallest + branches * stride));
  const PartSweep<T> trunk{factor, values, side, scratch.data()};
  const auto sweep_of = [&](int branch) {
    T* own = trunk.gathered + factor.tallest + branch * stride;
    return PartSweep<T>{factor, values, own, own + factor.position.size()};
  };
  const auto on_branches = [&](const auto& job) {
    if (branches == 0) return;
#pragma omp parallel for schedule(static, 1)
    for (int branch = 0; branch < branches; ++branch) job(factor.branches[branch], sweep_of(branch));
  };

  on_branches([&](const PanelLayout::Part& part, const PartSweep<T>& sweep) {
    copy_rows(part, side, sweep.side);
    for (const int row : factor.trunk.rows) sweep.side[row] = T();
    sweep.forward(part, floors);
  });
  for (int branch = 0; branch < branches; ++branch) {
    const T* updates = sweep_of(branch).side;
    for (const int row : factor.trunk.rows) side[row] += updates[row];
  }
  trunk.forward(factor.trunk, floors);
  trunk.backward(factor.trunk);
  on_branches([&](const PanelLayout::Part& part, const PartSweep<T>& sweep) {
    copy_rows(factor.trunk, side, sweep.side);
    sweep.backward(part);
    copy_rows(part, sweep.side, side);
  });
}

template void substitute(const PanelLayout&, const float*, PivotFloors, float*);
template void substitute(const PanelLayout&, const double*, PivotFloors, double*);
template void substitute(const PanelLayout&, const Extended*, PivotFloors, Extended*);

}  // namespace bala
