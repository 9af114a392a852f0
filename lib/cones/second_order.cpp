#include <algorithm>
#include <cmath>

#include "lib/cones/kinds.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// u0 >= |(u1, ...)|. A vector's two eigenvalues are its head u0, plus and minus the length of its tail.
class SecondOrder final : public Geometry {
 public:
  [[nodiscard]] ConeKind dual() const override { return ConeKind::SecondOrder; }

  void write_identity(const Cone& /*cone*/, std::span<double> e) const override {
    std::ranges::fill(e, 0);
    e[0] = 1;
  }

  /// Far out along an edge, the head and one entry nearly cancel. Their squares' difference is therefore
  /// taken as a product, before the other entries are added.
  [[nodiscard]] double deficit(const Cone& /*cone*/, std::span<const Extended> u) const override {
    if (u.size() == 1) return -u[0].high;
    const Extended& largest = *std::ranges::max_element(
        u.subspan(1), {}, [](const Extended& value) { return std::abs(value.high); });
    const double unit = unit_of(u);
    Extended rest;
    for (const Extended& value : u.subspan(1)) {
      if (&value != &largest) add_product(rest, value * unit, value * unit);
    }
    const Extended head = u[0] * unit;
    const Extended edge = largest * unit;
    const double radius = square_root(rest + edge * edge).high;
    if (head.high <= 0) return (radius - head.high) / unit;
    return (rest - (head - edge) * (head + edge)).high / (radius + head.high) / unit;
  }

  void project(const Cone& /*cone*/, std::span<const double> w, std::span<double> x) const override {
    const double radius = norm(w.subspan(1));
    const double head = radius <= w[0] ? w[0] : std::max(0.0, (w[0] + radius) / 2);
    const double shrink = radius <= head ? 1 : head / radius;
    x[0] = head;
    for (std::size_t k = 1; k < w.size(); ++k) x[k] = shrink * w[k];
  }
};

}  // namespace

const Geometry& second_order_geometry() {
  static const SecondOrder second_order;
  return second_order;
}

}  // namespace bala
