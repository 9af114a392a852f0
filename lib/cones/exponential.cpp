#include <algorithm>
#include <numbers>

#include "lib/cones/kinds.hpp"
#include "lib/cones/nonsymmetric.hpp"

namespace bala {
namespace {

/// The closure of u0 >= u1 exp(u2 / u1) with u1 > 0, and its dual. So phi = u1 log(u0 / u1).
class Exponential final : public Nonsymmetric {
 public:
  using Nonsymmetric::Nonsymmetric;

  [[nodiscard]] ConeKind dual() const override {
    return is_dual() ? ConeKind::Exponential : ConeKind::DualExponential;
  }

  /// The solution of e = -F'(e).
  void write_identity(const Cone& /*cone*/, std::span<double> e) const override {
    std::ranges::copy(Triple{1.290927709856958, 0.8051020015847954, -0.8278383990656786}, e.begin());
  }

  [[nodiscard]] int heads(const Cone& /*cone*/) const override { return 2; }

  [[nodiscard]] Sloped margin(const Cone& /*cone*/, std::span<const double> u,
                              std::span<const double> direction) const override {
    if (u[1] == 0) return {-u[2], HUGE_VAL, std::abs(u[2])};
    const double ratio = u[0] / u[1];
    const double logarithm = std::isnormal(ratio) ? std::log(ratio) : std::log(u[0]) - std::log(u[1]);
    return Sloped::rounded(u[1] * logarithm - u[2], u[1] + std::abs(u[2]),
                           direction[0] / ratio + direction[1] * (logarithm - 1) - direction[2]);
  }

  void to_primal(const Cone& /*cone*/, std::span<double> u) const override {
    std::ranges::copy(Triple{std::numbers::e * u[0], -u[2], -u[1]}, u.begin());
  }

  /// Friberg ("Projection onto the exponential cone", 2023). Away from the easy regions, w = alpha p - beta q
  /// with alpha, beta > 0, for the orthogonal rays p = (exp r, 1, r) and q = (exp -r, r - 1, -1) of the two
  /// cones. The last two entries give alpha and beta, and the first an equation for r.
  void project_primal(const Cone& /*cone*/, std::span<double> w) const override {
    const auto [w0, w1, w2] = Triple{w[0], w[1], w[2]};
    if (w0 > 0 && w1 > 0 && w0 >= w1 * std::exp(w2 / w1)) return;
    if (w0 < 0 && w2 > 0 && -w0 >= w2 * std::exp(w1 / w2 - 1)) return std::fill(w.begin(), w.end(), 0);
    // Beside the flat faces the ratios overflow, and the faces' own projection is right to rounding.
    if (std::max(w1, w2) <= std::numeric_limits<double>::epsilon()) {
      std::ranges::copy(Triple{std::max(w0, 0.0), 0, std::min(w2, 0.0)}, w.begin());
      return;
    }
    const double r = find_ray(w[0], w[1], w[2]);
    const double scale = 1 / (r * (r - 1) + 1);
    // The smaller of alpha and beta is lost to rounding, just where it multiplies the large exponential.
    if (r > 0) {
      const double beta = scale * (w2 - r * w1);
      std::ranges::copy(
          Triple{std::max(0.0, w0 + beta * std::exp(-r)), std::max(0.0, w1 + beta * (r - 1)), w2 - beta},
          w.begin());
    } else {
      const double alpha = std::max(0.0, scale * ((r - 1) * w2 + w1));
      std::ranges::copy(Triple{alpha * std::exp(r), alpha, alpha * r}, w.begin());
    }
  }

  [[nodiscard]] bool bounds_magnitude() const override { return false; }
  [[nodiscard]] std::array<double, 2> log_weights(const Cone& /*cone*/) const override { return {1, 1}; }

  [[nodiscard]] Concave phi(const Cone& /*cone*/, double u0, double u1) const override {
    const double value = u1 * std::log(u0 / u1);
    return {value, {u1, value - u1}, u1, {0, u1}};
  }

  /// With y = -1 / (v2 u1), the equations come down to y + log(1 + y) = depth.
  [[nodiscard]] std::optional<Triple> invert_gradient(const Cone& /*cone*/, const Triple& v) const override {
    if (!(v[0] > 0 && v[2] < 0)) return std::nullopt;
    const double logarithm = std::log(-v[2] / v[0]);
    const double depth = 1 - v[1] / v[2] - logarithm;
    if (!(depth > 0 && std::isfinite(depth))) return std::nullopt;
    const auto excess = [&](double share) {
      const double y = share * depth;
      return Sloped::rounded(share + std::log1p(y) / depth - 1, 4, 1 + 1 / (1 + y));
    };
    const double y = depth * find_root(excess, 0.25, 2, (depth + 8) / (depth + 16));
    const double u1 = -1 / (v[2] * y);
    return Triple{(1 + 1 / y) / v[0], u1, u1 * (logarithm + depth - y) + 1 / v[2]};
  }

 private:
  static double find_ray(double w0, double w1, double w2) {
    // The equation, times (r^2 - r + 1) exp(-|r|) so that nothing overflows.
    const auto excess = [&](double r) {
      const double small = std::exp(-std::abs(r));
      const double rising = r > 0 ? 1 : small * small;
      const double falling = r > 0 ? small * small : 1;
      const Triple terms{((r - 1) * w2 + w1) * rising, (r * w1 - w2) * falling,
                         -(r * (r - 1) + 1) * w0 * small};
      const double value = terms[0] + terms[1] + terms[2];
      const double slope = terms[0] + w2 * rising - terms[1] + w1 * falling - (2 * r - 1) * w0 * small;
      return Sloped::rounded(value, std::abs(terms[0]) + std::abs(terms[1]) + std::abs(terms[2]),
                             slope - std::copysign(1.0, r) * value);
    };
    // Where alpha and beta vanish. One of the two ends is always finite.
    double low = w2 > 0 ? 1 - w1 / w2 : -HUGE_VAL;
    double high = w1 > 0 ? w2 / w1 : HUGE_VAL;
    for (double width = 1;; width *= 2) {
      const bool from_low = std::abs(low) < std::abs(high);
      const double trial = from_low ? low + width : high - width;
      if (!(high - low > 2 * width)) return find_root(excess, low, high, (low + high) / 2);
      (excess(trial).value > 0 ? high : low) = trial;
    }
  }
};

}  // namespace

const Geometry& exponential_geometry(bool is_dual) {
  static const Exponential primal(false);
  static const Exponential dual(true);
  return is_dual ? dual : primal;
}

}  // namespace bala
