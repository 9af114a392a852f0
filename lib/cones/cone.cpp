#include "lib/cones/cone.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "lib/cones/kinds.hpp"

namespace bala {
namespace {

[[noreturn]] void refuse_unconverted() {
  throw std::logic_error("presolve must convert this kind of cone before a method takes it");
}

}  // namespace

void Geometry::apply_jacobian(const Cone& /*cone*/, std::span<const double> /*w*/,
                              std::span<double> /*h*/) const {
  refuse_unconverted();
}

void Geometry::write_slopes(const Cone& /*cone*/, std::span<const double> /*w*/,
                            std::span<double> /*slopes*/) const {
  refuse_unconverted();
}

std::unique_ptr<Barrier<double>> Geometry::make_barrier(const Cone& /*cone*/, double /*zero*/) const {
  refuse_unconverted();
}

std::unique_ptr<Barrier<Extended>> Geometry::make_barrier(const Cone& /*cone*/, Extended /*zero*/) const {
  refuse_unconverted();
}

const Geometry& geometry(ConeKind kind) {
  switch (kind) {
    case ConeKind::Free:
      return free_geometry();
    case ConeKind::Zero:
      return zero_geometry();
    case ConeKind::Nonnegative:
      return nonnegative_geometry();
    case ConeKind::Nonpositive:
      return nonpositive_geometry();
    case ConeKind::SecondOrder:
      return second_order_geometry();
    case ConeKind::RotatedSecondOrder:
      return rotated_geometry();
    case ConeKind::PackedPsd:
      return psd_geometry();
    case ConeKind::Exponential:
      return exponential_geometry(false);
    case ConeKind::DualExponential:
      return exponential_geometry(true);
    case ConeKind::Power:
      return power_geometry(false);
    case ConeKind::DualPower:
      return power_geometry(true);
  }
  throw std::logic_error("a cone of no known kind");
}

std::vector<double> identity(const Cone& cone) {
  std::vector<double> e(cone.size);
  if (cone.size > 0) geometry(cone.kind).write_identity(cone, e);
  return e;
}

std::vector<double> scalar_identity(const StandardForm& form) {
  std::vector<double> e(form.scalars());
  form.for_each_scalar_cone([&](const Cone& cone, int first) {
    geometry(cone.kind).write_identity(cone, std::span(e).subspan(first, cone.size));
  });
  return e;
}

double deficit(const Cone& cone, std::span<const Extended> u) {
  if (std::ranges::any_of(u, [](const Extended& value) { return std::isnan(value.high); })) return NAN;
  return u.empty() ? 0 : geometry(cone.kind).deficit(cone, u);
}

double deficit(const Cone& cone, std::span<const double> u) {
  return deficit(cone, std::vector<Extended>(u.begin(), u.end()));
}

double unit_of(std::span<const Extended> u) {
  double largest = std::numeric_limits<double>::min();
  for (const Extended& value : u) largest = std::max(largest, std::abs(value.high));
  return std::ldexp(1.0, -std::ilogb(largest));
}

Space dual_space(Space space) {
  for (Cone& cone : space.cones) cone.kind = geometry(cone.kind).dual();
  return space;
}

bool is_symmetric(std::span<const Cone> cones) {
  return std::ranges::all_of(cones, [](const Cone& cone) { return geometry(cone.kind).is_symmetric(); });
}

bool is_polyhedral(const Space& space) {
  return space.matrix_orders.empty() && std::ranges::all_of(space.cones, [](const Cone& cone) {
           return geometry(cone.kind).is_polyhedral();
         });
}

}  // namespace bala
