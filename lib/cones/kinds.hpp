#pragma once

#include "lib/cones/cone.hpp"

// What the files of this folder share. The rest of the program reaches them through geometry().
namespace bala {

/// A product of half-lines or lines, each of which may be scaled alone.
class Polyhedral : public Geometry {
 public:
  [[nodiscard]] bool is_polyhedral() const final { return true; }

  int append_axes(const Cone& cone, int next, std::vector<AxisPair>& axes) const final {
    for (int axis = next; axis < next + cone.size; ++axis) axes.push_back({axis, axis});
    return next + cone.size;
  }
};

/// Gives a geometry its barrier in both precisions. That is made from the Cone.
template <template <class> class Kind, class Base = Geometry>
class WithBarrier : public Base {
 public:
  [[nodiscard]] std::unique_ptr<Barrier<double>> make_barrier(const Cone& cone, double /*zero*/) const final {
    return std::make_unique<Kind<double>>(cone);
  }
  [[nodiscard]] std::unique_ptr<Barrier<Extended>> make_barrier(const Cone& cone,
                                                                Extended /*zero*/) const final {
    return std::make_unique<Kind<Extended>>(cone);
  }
};

/// A power of two that brings the largest entry near 1, so that squares neither overflow nor vanish.
double unit_of(std::span<const Extended> u);

const Geometry& free_geometry();
const Geometry& zero_geometry();
const Geometry& nonnegative_geometry();
const Geometry& nonpositive_geometry();
const Geometry& second_order_geometry();
const Geometry& rotated_geometry();
const Geometry& psd_geometry();
const Geometry& exponential_geometry(bool is_dual);
const Geometry& power_geometry(bool is_dual);

}  // namespace bala
