#include <doctest/doctest.h>

#include <cmath>

#include "lib/cones/scale.hpp"
#include "lib/generate/random.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

using Vector = std::vector<double>;

constexpr int kDraws = 200;
constexpr double kRounding = 1e-11;

/// The switch makes the compiler ask for examples of each new kind.
std::vector<Cone> examples_of(ConeKind kind) {
  switch (kind) {
    case ConeKind::Free:
    case ConeKind::Zero:
    case ConeKind::Nonnegative:
    case ConeKind::Nonpositive:
      return {{kind, 1}, {kind, 4}};
    case ConeKind::SecondOrder:
    case ConeKind::RotatedSecondOrder:
      return {{kind, 2}, {kind, 3}, {kind, 30}};
    case ConeKind::PackedPsd:
      return {{kind, 1}, {kind, 3}, {kind, 10}};
  }
  return {};
}

/// Calls check(cone, random) many times for each example of each kind.
template <class Check>
void for_every_cone(const Check& check) {
  Random random(1);
  for (int kind = 0; !examples_of(static_cast<ConeKind>(kind)).empty(); ++kind) {
    for (const Cone& cone : examples_of(static_cast<ConeKind>(kind))) {
      CAPTURE(kind);
      CAPTURE(cone.size);
      for (int draw = 0; draw < kDraws; ++draw) check(cone, random);
    }
  }
}

Vector gaussian(const Cone& cone, Random& random) {
  Vector u(cone.size);
  for (double& value : u) value = random.normal();
  return u;
}

Vector sum(Vector a, double scale, const Vector& b) {
  add_scaled(scale, b, a);
  return a;
}

Vector times(double scale, const Vector& a) {
  return sum(Vector(a.size()), scale, a);
}

double outside(const Cone& cone, const Vector& u) {
  return deficit(cone, std::vector<Extended>(u.begin(), u.end()));
}

Vector nearest(const Cone& cone, Vector w) {
  project(cone, w, w);
  return w;
}

}  // namespace

TEST_CASE("the dual of a cone's dual is the cone, and the identity is inside both") {
  for_every_cone([](const Cone& cone, Random& /*random*/) {
    REQUIRE(dual_cone(dual_cone(cone)) == cone);
    REQUIRE(identity(dual_cone(cone)) == identity(cone));
    const double depth = geometry(cone.kind).is_subspace() ? 0 : 1;
    REQUIRE(std::abs(outside(cone, identity(cone)) + depth) < kRounding);
  });
}

TEST_CASE("the deficit is the step along the identity that reaches the boundary, at any scale") {
  for_every_cone([](const Cone& cone, Random& random) {
    const Vector u = gaussian(cone, random);
    const double step = outside(cone, u);
    for (const double scale : {1e-200, 1e200})
      REQUIRE(std::abs(outside(cone, times(scale, u)) / scale - step) < kRounding);
    if (geometry(cone.kind).is_subspace()) return;
    const Vector edge = sum(u, step, identity(cone));
    REQUIRE(std::abs(outside(cone, edge)) < kRounding);
    REQUIRE(norm(sum(nearest(cone, edge), -1, edge)) < kRounding);
  });
}

TEST_CASE("an entry that is not a number is in no cone") {
  for_every_cone([](const Cone& cone, Random& random) {
    Vector u = identity(cone);
    u[random.below(cone.size)] = NAN;
    REQUIRE(std::isnan(outside(cone, u)));
  });
}

TEST_CASE("a vector is the difference of orthogonal projections on a cone and on its dual (Moreau)") {
  for_every_cone([](const Cone& cone, Random& random) {
    const Vector w = gaussian(cone, random);
    const Vector x = nearest(cone, w);
    const Vector z = nearest(dual_cone(cone), times(-1, w));
    REQUIRE(outside(cone, x) < kRounding);
    REQUIRE(outside(dual_cone(cone), z) < kRounding);
    REQUIRE(norm(sum(sum(x, -1, z), -1, w)) < kRounding);
    REQUIRE(std::abs(dot(x, z)) < kRounding);
  });
}

TEST_CASE("a permitted scaling keeps points on their side of the boundary") {
  for_every_cone([](const Cone& cone, Random& random) {
    const Axes axes(Space{{cone}, {}});
    Vector factors(axes.end());
    for (double& factor : factors) factor = std::exp(random.uniform(-2, 2));
    Point point{sum(gaussian(cone, random), 2, identity(cone)), {}};
    const bool was_inside = outside(cone, point.scalars) <= 0;
    axes.scale(factors).apply(point);
    REQUIRE((outside(cone, point.scalars) <= 0) == was_inside);
  });
}

TEST_CASE("a small entry counts beside two large ones that cancel") {
  CHECK(outside({ConeKind::SecondOrder, 3}, {1e20, 1, -1e20}) == doctest::Approx(0.5e-20).scale(0));
  CHECK(outside({ConeKind::RotatedSecondOrder, 3}, {1e20, 0, 1}) ==
        doctest::Approx(1e-20 / std::sqrt(2)).scale(0));
}

}  // namespace bala
