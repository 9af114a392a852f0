#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "lib/cones/barrier.hpp"
#include "lib/linalg/extended.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// The two axes (see Axes) whose factors scale one entry.
using AxisPair = std::array<int, 2>;

/// What is known of one kind of cone. Each kind implements this in a file of its own. Every span holds the
/// `cone.size` entries of one cone.
class Geometry {
 public:
  Geometry() = default;
  Geometry(const Geometry&) = delete;
  Geometry& operator=(const Geometry&) = delete;
  virtual ~Geometry() = default;

  [[nodiscard]] virtual ConeKind dual() const = 0;
  [[nodiscard]] virtual bool is_polyhedral() const { return false; }
  /// False for a cone that is curved and not its own dual. Only the interior-point and projection methods
  /// take one.
  [[nodiscard]] virtual bool is_symmetric() const { return true; }
  /// Whether the cone is the whole space or the origin, and so has no interior direction.
  [[nodiscard]] virtual bool is_subspace() const { return false; }
  [[nodiscard]] virtual bool constrains() const { return true; }
  /// Whether the entries are a packed matrix, which unpack_triangle() gives.
  [[nodiscard]] virtual bool holds_matrix() const { return false; }

  virtual void write_identity(const Cone& cone, std::span<double> e) const = 0;
  [[nodiscard]] virtual double deficit(const Cone& cone, std::span<const Extended> u) const = 0;
  virtual void project(const Cone& cone, std::span<const double> w, std::span<double> x) const = 0;

  /// Whether a direction runs outside the cone beside an edge, where its deficit may be too small to show
  /// that. A problem whose solution lies far out along that edge would otherwise seem to have a ray.
  [[nodiscard]] virtual bool leaves_an_edge(const Cone& /*cone*/, std::span<const Extended> /*u*/) const {
    return false;
  }

  /// Appends each entry's axes, numbered from `next`, and returns the first unused number. Any cone may be
  /// scaled as a whole, which is the default.
  virtual int append_axes(const Cone& cone, int next, std::vector<AxisPair>& axes) const {
    axes.insert(axes.end(), cone.size, {next, next});
    return next + 1;
  }

  // The rest is only for the kinds that a StandardForm holds among its scalars, and throws for the others.

  /// Replaces `h` by its image under the derivative of project() at `w`.
  virtual void apply_jacobian(const Cone& cone, std::span<const double> w, std::span<double> h) const;
  /// An estimate of that derivative's diagonal, which keeps the cone's symmetry.
  virtual void write_slopes(const Cone& cone, std::span<const double> w, std::span<double> slopes) const;

  /// The barrier's parameter: <x, z> / mu on the central path.
  [[nodiscard]] virtual int degree(const Cone& cone) const { return cone.size; }
  /// The multiple of the identity that, as both x and z, is on the central path at mu = 1.
  [[nodiscard]] virtual double central_scale(const Cone& /*cone*/) const { return 1; }
  /// The second argument only chooses the precision.
  [[nodiscard]] virtual std::unique_ptr<Barrier<double>> make_barrier(const Cone& cone, double zero) const;
  [[nodiscard]] virtual std::unique_ptr<Barrier<Extended>> make_barrier(const Cone& cone,
                                                                        Extended zero) const;
};

const Geometry& geometry(ConeKind kind);

/// The cone of the multipliers that go with `cone`.
inline Cone dual_cone(Cone cone) {
  cone.kind = geometry(cone.kind).dual();
  return cone;
}

/// False for the free cone alone.
inline bool constrains(const Cone& cone) {
  return geometry(cone.kind).constrains();
}

/// A direction e inside both the cone and its dual. It is zero for a subspace.
std::vector<double> identity(const Cone& cone);
/// The same for all the scalars of a form.
std::vector<double> scalar_identity(const StandardForm& form);

/// How far `u` lies outside the cone: the least t for which u + t e is in it, and so negative inside. For a
/// symmetric cone that is minus the lowest eigenvalue. It is 0 for the free cone, and the largest magnitude
/// for the zero cone. An entry that is not a number makes it so too.
double deficit(const Cone& cone, std::span<const Extended> u);
double deficit(const Cone& cone, std::span<const double> u);

/// Writes the point of the cone that is nearest to `w`. The two spans may be the same.
inline void project(const Cone& cone, std::span<const double> w, std::span<double> x) {
  if (cone.size > 0) geometry(cone.kind).project(cone, w, x);
}

Space dual_space(Space space);

bool is_polyhedral(const Space& space);
bool is_symmetric(std::span<const Cone> cones);
inline bool has_symmetric_cones(const Problem& problem) {
  return is_symmetric(problem.variables.cones) && is_symmetric(problem.constraints.cones);
}

/// Calls visit(k, i, j) for entry k of a packed triangle of this size, which is entry (i, j) of its matrix.
template <class Visit>
void for_each_packed(long size, const Visit& visit) {
  const int order = packed_order(size);
  for (int j = 0, k = 0; j < order; ++j) {
    for (int i = j; i < order; ++i) visit(k++, i, j);
  }
}

/// The full matrix that the entries of a packed PSD cone stand for.
SymmetricMatrix unpack_triangle(std::span<const Extended> u, bool with_lows = false);

}  // namespace bala
