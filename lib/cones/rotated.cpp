#include <algorithm>
#include <cmath>
#include <numbers>

#include "lib/cones/kinds.hpp"

namespace bala {
namespace {

/// 2 u0 u1 >= |(u2, ...)|^2 with u0, u1 >= 0. A reflection of the first two entries makes it a second-order
/// cone, which is how the methods take it.
class Rotated final : public Geometry {
 public:
  [[nodiscard]] ConeKind dual() const override { return ConeKind::RotatedSecondOrder; }

  void write_identity(const Cone& cone, std::span<double> e) const override {
    second_order_geometry().write_identity(cone, e);
    reflect(e);
  }

  /// Far out along an edge the reflected head and tail cancel, and their squares' difference does not.
  [[nodiscard]] double deficit(const Cone& /*cone*/, std::span<const Extended> u) const override {
    if (u.size() == 1) return -u[0].high;
    const double unit = unit_of(u);
    const Extended first = u[0] * unit;
    const Extended second = u[1] * unit;
    Extended rest;
    for (const Extended& value : u.subspan(2)) add_product(rest, value * unit, value * unit);
    const double head = (first + second).high / std::numbers::sqrt2;
    const double radius = square_root(rest + (first - second) * (first - second) * 0.5).high;
    return (head > 0 ? (rest - first * second * 2.0).high / (radius + head) : radius - head) / unit;
  }

  void project(const Cone& cone, std::span<const double> w, std::span<double> x) const override {
    if (x.data() != w.data()) std::ranges::copy(w, x.begin());
    reflect(x);
    second_order_geometry().project(cone, x, x);
    reflect(x);
  }

  /// As for the matrix [u0 .; . u1], with the other entries off its diagonal.
  int append_axes(const Cone& cone, int next, std::vector<AxisPair>& axes) const override {
    if (cone.size < 2) return Geometry::append_axes(cone, next, axes);
    axes.insert(axes.end(), {{next, next}, {next + 1, next + 1}});
    axes.insert(axes.end(), cone.size - 2, {next, next + 1});
    return next + 2;
  }

 private:
  static void reflect(std::span<double> u) {
    if (u.size() < 2) return;
    const double sum = u[0] + u[1];
    u[1] = (u[0] - u[1]) / std::numbers::sqrt2;
    u[0] = sum / std::numbers::sqrt2;
  }
};

}  // namespace

const Geometry& rotated_geometry() {
  static const Rotated rotated;
  return rotated;
}

}  // namespace bala
