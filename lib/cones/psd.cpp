#include <algorithm>
#include <numbers>

#include "lib/cones/kinds.hpp"
#include "lib/linalg/dense/extended_matrix.hpp"
#include "lib/linalg/eigen/eigen.hpp"

namespace bala {
namespace {

/// PSD matrices, packed down the columns of the lower triangle. The methods take each as a block, on which
/// they have kernels of their own.
class Psd final : public Geometry {
 public:
  [[nodiscard]] ConeKind dual() const override { return ConeKind::PackedPsd; }
  [[nodiscard]] bool holds_matrix() const override { return true; }

  void write_identity(const Cone& cone, std::span<double> e) const override {
    for_each_packed(cone.size, [&](int k, int i, int j) { e[k] = i == j ? 1 : 0; });
  }

  [[nodiscard]] double deficit(const Cone& /*cone*/, std::span<const Extended> u) const override {
    SymmetricMatrix matrix = unpack_triangle(u);
    return -lowest_eigenvalue(std::move(matrix.values), matrix.order);
  }

  void project(const Cone& cone, std::span<const double> w, std::span<double> x) const override {
    const SymmetricMatrix factor =
        principal_factor(unpack_triangle(std::vector<Extended>(w.begin(), w.end())));
    for_each_packed(cone.size, [&](int k, int i, int j) {
      x[k] = (i == j ? 1 : std::numbers::sqrt2) * factor.entry(i, j);
    });
  }

  int append_axes(const Cone& cone, int next, std::vector<AxisPair>& axes) const override {
    for_each_packed(cone.size, [&](int /*k*/, int i, int j) { axes.push_back({next + i, next + j}); });
    return next + packed_order(cone.size);
  }
};

}  // namespace

SymmetricMatrix unpack_triangle(std::span<const Extended> u, bool with_lows) {
  const Extended root_two = square_root(Extended(2));
  SymmetricMatrix matrix = SymmetricMatrix::full(packed_order(std::ssize(u)));
  if (with_lows) matrix.lows = matrix.values;
  for_each_packed(std::ssize(u), [&](int k, int i, int j) {
    const Extended entry = i == j ? u[k] : u[k] / root_two;
    store_number(entry, matrix, i, j);
    store_number(entry, matrix, j, i);
  });
  return matrix;
}

const Geometry& psd_geometry() {
  static const Psd psd;
  return psd;
}

}  // namespace bala
