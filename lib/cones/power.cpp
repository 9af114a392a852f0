#include "lib/cones/power.hpp"

#include <algorithm>
#include <numeric>

#include "lib/cones/kinds.hpp"
#include "lib/cones/nonsymmetric.hpp"

namespace bala {
namespace {

/// exp() of this is still finite, with room for a few factors.
constexpr double kLargestExponent = 300;

double inner(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// The product of (sign heads_i)^weights_i, each head divided by its weight if `is_dual`.
double weighted_mean(std::span<const double> weights, std::span<const double> heads, bool is_dual,
                     double sign = 1) {
  double sum = 0;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    if (!(sign * heads[k] > 0)) return 0;
    sum += weights[k] * std::log(sign * heads[k] / (is_dual ? weights[k] : 1));
  }
  return std::exp(sum);
}

/// phi >= |tail|, where phi is the product of the heads, each to the power of its weight; and the dual cone.
class Power final : public Nonsymmetric {
 public:
  using Nonsymmetric::Nonsymmetric;

  [[nodiscard]] ConeKind dual() const override { return is_dual() ? ConeKind::Power : ConeKind::DualPower; }

  /// The solution of e = -F'(e).
  void write_identity(const Cone& cone, std::span<double> e) const override {
    std::ranges::fill(e, 0);
    std::ranges::transform(cone.weights, e.begin(), [](double weight) { return std::sqrt(1 + weight); });
  }

  [[nodiscard]] int heads(const Cone& cone) const override { return static_cast<int>(cone.weights.size()); }

  /// The identity has no tail, so the direction's is left out.
  [[nodiscard]] Sloped margin(const Cone& cone, std::span<const double> u,
                              std::span<const double> direction) const override {
    const double mean = weighted_mean(cone.weights, u, false);
    const double radius = std::sqrt(inner(u.subspan(heads(cone)), u.subspan(heads(cone))));
    double rate = 0;
    for (int k = 0; k < heads(cone); ++k) rate += cone.weights[k] * direction[k] / u[k];
    return Sloped::rounded(mean - radius, mean + radius, mean * rate);
  }

  void to_primal(const Cone& cone, std::span<double> u) const override {
    for (int k = 0; k < heads(cone); ++k) u[k] /= cone.weights[k];
  }

  /// Hien ("Differential properties of Euclidean projection onto power cone", 2015). The tail keeps its
  /// direction, and its length is split into a part that is kept and a part that is cut off. Each head
  /// follows from their product. The unknown is the logarithm of their ratio, so that neither part loses
  /// digits.
  void project_primal(const Cone& cone, std::span<double> w) const override {
    const std::vector<double>& weights = cone.weights;
    const std::span<double> tail = w.subspan(weights.size());
    const double radius = std::sqrt(inner(tail, tail));
    if (radius == 0) {
      for (double& value : w) value = std::max(value, 0.0);
      return;
    }
    if (weighted_mean(weights, w, false) >= radius) return;
    if (weighted_mean(weights, w, true, -1) >= radius) return std::fill(w.begin(), w.end(), 0);

    // Head k, and the root of its discriminant.
    const auto head = [&](std::size_t k, double product) {
      const double root = std::sqrt(w[k] * w[k] + 4 * weights[k] * product);
      return std::pair(w[k] > 0 ? (w[k] + root) / 2 : 2 * weights[k] * product / (root - w[k]), root);
    };
    const auto excess = [&](double logarithm) {
      const double ratio = std::exp(logarithm);
      const double cut = radius / (1 + ratio);
      const double kept = ratio * cut;
      double sum = 0;
      double terms = 1;
      double rate = 0;
      for (std::size_t k = 0; k < weights.size(); ++k) {
        const auto [value, root] = head(k, kept * cut);
        const double term = weights[k] * std::log(kept / value);
        sum += term;
        terms += std::abs(term);
        rate += weights[k] * weights[k] * kept * cut / (value * root);
      }
      return Sloped::rounded(sum, terms, (cut - rate * (cut - kept)) / radius);
    };
    const double ratio = std::exp(find_root(excess, -kLargestExponent, kLargestExponent, 0));
    const double cut = radius / (1 + ratio);
    for (std::size_t k = 0; k < weights.size(); ++k) w[k] = head(k, ratio * cut * cut).first;
    for (double& value : tail) value *= ratio / (1 + ratio);
  }

  [[nodiscard]] bool bounds_magnitude() const override { return true; }
  [[nodiscard]] std::array<double, 2> log_weights(const Cone& cone) const override {
    return {cone.weights[1], cone.weights[0]};
  }

  [[nodiscard]] Concave phi(const Cone& cone, double u0, double u1) const override {
    const double a = cone.weights[0];
    const double b = cone.weights[1];
    const double value = u1 * std::pow(u0 / u1, a);
    const double curvature = a * b * value;
    return {value, {a * value, b * value}, curvature, {a * curvature, b * curvature}};
  }

  /// With y = phi^2 / u2^2 - 1, each head follows from y, and log(1 + y) solves a concave equation.
  [[nodiscard]] std::optional<Triple> invert_gradient(const Cone& cone, const Triple& v) const override {
    if (!(v[0] > 0 && v[1] > 0)) return std::nullopt;
    const double a = cone.weights[0];
    const double b = cone.weights[1];
    const double mean = phi(cone, v[0] / a, v[1] / b).value;
    if (!(mean > std::abs(v[2]) && std::isfinite(mean))) return std::nullopt;
    const double depth = std::min(2 * std::log(mean / std::abs(v[2])), kLargestExponent);
    const auto excess = [&](double share) {
      const double y = std::expm1(share * depth);
      double sum = 0;
      double slope = -1;
      for (const double weight : {a, b}) {
        const double rate = (1 + weight) / (2 * weight);
        sum += 2 * weight * std::log1p(rate * y);
        slope += (1 + weight) * (1 + y) / (1 + rate * y);
      }
      return Sloped::rounded(sum / depth - share - 1, 8, slope);
    };
    const double y = std::expm1(depth * find_root(excess, 0.25, 2, 0.5));
    const double u0 = (1 + a + 2 * a / y) / v[0];
    const double u1 = (1 + b + 2 * b / y) / v[1];
    return Triple{u0, u1, -std::copysign(phi(cone, u0, u1).value, v[2]) / std::sqrt(1 + y)};
  }
};

}  // namespace

double longest_tail(const Cone& cone, std::span<const double> heads) {
  return weighted_mean(cone.weights, heads, static_cast<const Power&>(geometry(cone.kind)).is_dual());
}

const Geometry& power_geometry(bool is_dual) {
  static const Power primal(false);
  static const Power dual(true);
  return is_dual ? dual : primal;
}

}  // namespace bala
