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
    case ConeKind::Exponential:
    case ConeKind::DualExponential:
      return {{kind, 3}};
    case ConeKind::Power:
    case ConeKind::DualPower:
      return {{kind, 3, {0.5, 0.5}}, {kind, 3, {0.2, 0.8}}, {kind, 3, {0.99, 0.01}},
              {kind, 3, {1}},        {kind, 2, {0.3, 0.7}}, {kind, 7, {0.1, 0.2, 0.3, 0.4}}};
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

/// Whether a StandardForm can hold the cone among its scalars.
bool reaches_the_methods(const Cone& cone) {
  switch (cone.kind) {
    case ConeKind::Nonnegative:
    case ConeKind::SecondOrder:
    case ConeKind::Exponential:
    case ConeKind::DualExponential:
      return true;
    case ConeKind::Power:
    case ConeKind::DualPower:
      return cone.size == 3 && cone.weights.size() == 2;
    case ConeKind::Free:
    case ConeKind::Zero:
    case ConeKind::Nonpositive:
    case ConeKind::RotatedSecondOrder:
    case ConeKind::PackedPsd:
      break;
  }
  return false;
}

Vector interior_point(const Cone& cone, Random& random) {
  const Vector u = gaussian(cone, random);
  return sum(u, outside(cone, u) + std::exp(random.uniform(-4, 1)), identity(cone));
}

/// A barrier at a random pair.
struct ScaledPair {
  ScaledPair(const Cone& cone, Random& random)
      : x(interior_point(cone, random)),
        z(interior_point(dual_cone(cone), random)),
        barrier(geometry(cone.kind).make_barrier(cone, 0.0)) {
    REQUIRE(barrier->update(x.data(), z.data()));
  }

  [[nodiscard]] Vector scaled(const Vector& v) const {
    Vector image(v.size());
    barrier->subtract_scaled(v.data(), image.data());
    return times(-1, image);
  }

  [[nodiscard]] Vector aimed(double target) const {
    Vector dx(x.size());
    Vector dz(x.size());
    barrier->aim(x.data(), target, false, dx.data(), dz.data());
    return dx;
  }

  Vector x, z;
  std::unique_ptr<Barrier<double>> barrier;
};

bool is_near(const Vector& a, const Vector& b, double share = 1e-8) {
  return norm(sum(a, -1, b)) <= share * (1 + norm(b));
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

TEST_CASE("the Jacobian is the derivative of the projection") {
  for_every_cone([](const Cone& cone, Random& random) {
    if (!reaches_the_methods(cone)) return;
    const double step = 1e-7;
    const Vector w = gaussian(cone, random);
    Vector h = gaussian(cone, random);
    const Vector change = sum(nearest(cone, sum(w, step, h)), -1, nearest(cone, sum(w, -step, h)));
    geometry(cone.kind).apply_jacobian(cone, w, h);
    REQUIRE(is_near(h, times(0.5 / step, change), 1e-4));
  });
}

TEST_CASE("a barrier's scaling takes z to x, and its terms add up to it") {
  for_every_cone([](const Cone& cone, Random& random) {
    if (!reaches_the_methods(cone)) return;
    const ScaledPair pair(cone, random);
    REQUIRE(is_near(pair.scaled(pair.z), pair.x));

    const Vector v = gaussian(cone, random);
    ScalingTerms<double> terms;
    pair.barrier->write_scaling(terms);
    Vector image(cone.size);
    for (std::size_t k = 0; k < terms.diagonal.size(); ++k) image[k] = terms.diagonal[k] * v[k];
    for (std::size_t part = 0; part < terms.weights.size(); ++part) {
      const auto vector = std::span(terms.vectors).subspan(part * cone.size, cone.size);
      add_scaled(terms.weights[part] * dot(vector, v), vector, image);
    }
    REQUIRE(is_near(image, pair.scaled(v)));
    REQUIRE(dot(image, v) > 0);
  });
}

TEST_CASE("a barrier is logarithmically homogeneous, and the scaled identity is on its central path") {
  for_every_cone([](const Cone& cone, Random& random) {
    if (!reaches_the_methods(cone)) return;
    ScaledPair pair(cone, random);
    const Geometry& own = geometry(cone.kind);
    const Vector negated_gradient = sum(pair.aimed(1), 1, pair.x);
    REQUIRE(dot(negated_gradient, pair.z) == doctest::Approx(own.degree(cone)));
    REQUIRE(outside(cone, negated_gradient) < 0);

    pair.x = pair.z = times(own.central_scale(cone), identity(cone));
    REQUIRE(pair.barrier->update(pair.x.data(), pair.z.data()));
    REQUIRE(norm(pair.aimed(1)) < 1e-8);
  });
}

TEST_CASE("Mehrotra's correction is the second-order term of the central path") {
  for_every_cone([](const Cone& cone, Random& random) {
    if (!reaches_the_methods(cone)) return;
    // Along z + t dz, the central x has the derivative dx = -H dz, and the correction is half its second one.
    ScaledPair pair(cone, random);
    const Vector z = pair.z = sum(pair.z, 0.3, identity(cone));
    const auto central_x = [&](const Vector& slack) {
      REQUIRE(pair.barrier->update(pair.x.data(), slack.data()));
      return sum(pair.aimed(1), 1, pair.x);
    };
    const double step = 1e-4;
    Vector dz = gaussian(cone, random);
    const Vector ends = sum(central_x(sum(z, step, dz)), 1, central_x(sum(z, -step, dz)));
    pair.x = central_x(z);
    REQUIRE(pair.barrier->update(pair.x.data(), z.data()));
    Vector dx = times(-1, pair.scaled(dz));
    pair.barrier->aim(pair.x.data(), 1, true, dx.data(), dz.data());
    REQUIRE(is_near(dx, times(0.5 / (step * step), sum(ends, -2, pair.x)), 1e-3));
  });
}

TEST_CASE("Moreau's decomposition holds for entries of very different sizes") {
  for_every_cone([](const Cone& cone, Random& random) {
    Vector w = gaussian(cone, random);
    for (double& value : w)
      value *= random.below(6) == 0 ? 0 : std::pow(10, -random.uniform(0, 18) * random.below(2));
    const Vector x = nearest(cone, w);
    const Vector z = sum(x, -1, w);
    REQUIRE(outside(cone, x) <= kRounding * norm(w));
    REQUIRE(outside(dual_cone(cone), z) <= kRounding * norm(w));
    REQUIRE(std::abs(dot(x, z)) <= kRounding * dot(w, w));
  });
}

TEST_CASE("a barrier finds the boundary along a step, and centres any pair") {
  for_every_cone([](const Cone& cone, Random& random) {
    if (!reaches_the_methods(cone)) return;
    const ScaledPair pair(cone, random);
    Vector dx = gaussian(cone, random);
    Vector dz = gaussian(cone, random);
    StepLengths lengths{1, 1};
    pair.barrier->shorten(lengths, pair.x.data(), dx.data(), pair.z.data(), dz.data());
    const auto check = [](const Cone& side, const Vector& point, const Vector& direction, double length) {
      REQUIRE(outside(side, sum(point, length, direction)) < 1e-9);
      if (length < 1) REQUIRE(outside(side, sum(point, 1.01 * length, direction)) > 0);
    };
    check(cone, pair.x, dx, lengths.primal);
    check(dual_cone(cone), pair.z, dz, lengths.dual);
    REQUIRE(std::max(0.0, pair.barrier->violation(dz.data())) ==
            doctest::Approx(std::max(0.0, outside(dual_cone(cone), dz))));

    pair.barrier->center({2, 3, 0.01}, dx.data(), dz.data());
    REQUIRE(pair.barrier->update(dx.data(), dz.data()));
    // Only a symmetric cone has eigenvalues to set exactly.
    const double ratio = dot(dx, dz) / (0.06 * geometry(cone.kind).degree(cone));
    REQUIRE(std::abs(std::log(ratio)) < (geometry(cone.kind).is_symmetric() ? 1e-6 : std::log(4)));
  });
}

TEST_CASE("a small entry counts beside two large ones that cancel") {
  CHECK(outside({ConeKind::SecondOrder, 3}, {1e20, 1, -1e20}) == doctest::Approx(0.5e-20).scale(0));
  CHECK(outside({ConeKind::RotatedSecondOrder, 3}, {1e20, 0, 1}) ==
        doctest::Approx(1e-20 / std::sqrt(2)).scale(0));
}

}  // namespace bala
