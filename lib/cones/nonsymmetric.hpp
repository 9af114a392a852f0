#pragma once

#include <array>
#include <cmath>
#include <limits>
#include <optional>

#include "lib/cones/cone.hpp"

namespace bala {

using Triple = std::array<double, 3>;

/// A function's value, which is 0 where rounding hides its sign, and its derivative.
struct Sloped {
  double value = 0;
  double slope = 0;
  double terms = 0;  ///< The total magnitude of what was summed to give the value.

  static Sloped rounded(double value, double terms, double slope) {
    return {std::abs(value) <= 2 * std::numeric_limits<double>::epsilon() * terms ? 0 : value, slope, terms};
  }
};

/// The root of a function that is negative from `low` and positive up to `high`, by Newton's method from `t`.
/// A step that leaves the bracket is replaced by bisection, and so is every eighth, lest Newton's method
/// crawl.
template <class Function>
double find_root(const Function& function, double low, double high, double t) {
  for (int step = 1;; ++step) {
    const Sloped at = function(t);
    if (at.value == 0) return t;
    (at.value > 0 ? high : low) = t;
    if (!(high - low > std::numeric_limits<double>::epsilon() * (1e-3 + std::abs(low) + std::abs(high))))
      return high;
    double next = t - at.value / at.slope;
    if (next == t) next = std::nextafter(t, at.value > 0 ? low : high);
    t = next > low && next < high && step % 8 != 0 ? next : (low + high) / 2;
  }
}

/// A concave function phi(u0, u1) of degree 1 at a point. Its Hessian is -curvature w w', with
/// w = (1 / u0, -1 / u1). Each gradient is multiplied by the point, entry by entry.
struct Concave {
  double value = 0;
  std::array<double, 2> gradient{};
  double curvature = 0;
  std::array<double, 2> curvature_gradient{};
};

/// A cone that is not self-dual, or its dual. The primal one of the two bounds its last entries by a concave
/// function phi of the first, which are nonnegative, and a linear map takes the dual one onto it.
///
/// The methods take only size 3. There the primal cone has the barrier
///
///     F(u) = -log(phi - u2) [- log(phi + u2)] - c0 log u0 - c1 log u1
///
/// with the bracketed term if phi bounds |u2|, and the dual cone has F's conjugate.
class Nonsymmetric : public Geometry {
 public:
  explicit Nonsymmetric(bool is_dual) : is_dual_(is_dual) {}

  [[nodiscard]] bool is_dual() const { return is_dual_; }
  [[nodiscard]] bool is_symmetric() const final { return false; }

  [[nodiscard]] double deficit(const Cone& cone, std::span<const Extended> u) const final;
  void project(const Cone& cone, std::span<const double> w, std::span<double> x) const final;
  [[nodiscard]] bool leaves_an_edge(const Cone& cone, std::span<const Extended> u) const final;
  void apply_jacobian(const Cone& cone, std::span<const double> w, std::span<double> h) const final;
  void write_slopes(const Cone& cone, std::span<const double> w, std::span<double> slopes) const final;
  [[nodiscard]] std::unique_ptr<Barrier<double>> make_barrier(const Cone& cone, double zero) const final;
  [[nodiscard]] std::unique_ptr<Barrier<Extended>> make_barrier(const Cone& cone, Extended zero) const final;

  // The rest describe the primal cone of the two, whichever this one is.

  /// How many entries phi takes.
  [[nodiscard]] virtual int heads(const Cone& cone) const = 0;
  /// By how much phi exceeds what it bounds, and the derivative of that along `direction`. No head is
  /// negative.
  [[nodiscard]] virtual Sloped margin(const Cone& cone, std::span<const double> u,
                                      std::span<const double> direction) const = 0;
  /// Maps the dual cone onto the primal one.
  virtual void to_primal(const Cone& cone, std::span<double> u) const = 0;
  /// Projects in place a vector whose largest entry is near 1.
  virtual void project_primal(const Cone& cone, std::span<double> w) const = 0;

  [[nodiscard]] virtual bool bounds_magnitude() const = 0;
  /// c0 and c1.
  [[nodiscard]] virtual std::array<double, 2> log_weights(const Cone& cone) const = 0;
  [[nodiscard]] virtual Concave phi(const Cone& cone, double u0, double u1) const = 0;
  /// The u with -F'(u) = v, or nothing unless v is inside the dual cone.
  [[nodiscard]] virtual std::optional<Triple> invert_gradient(const Cone& cone, const Triple& v) const = 0;

 private:
  bool is_dual_;
};

}  // namespace bala
