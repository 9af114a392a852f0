#include <algorithm>
#include <cmath>

#include "lib/cones/kinds.hpp"
#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// An entry that is within this share of the head cannot be told from it by a ray's errors.
constexpr double kEdgeWidth = 1e-10;

/// The barrier's weight, which is also its degree: one for each dimension in which the boundary is curved. At
/// weight 1 the central path gives a long cone no more of the gap than one scalar, and so runs close to that
/// boundary, where steps are short.
int barrier_weight(int size) {
  return std::max(1, size - 2);
}

/// The Nesterov-Todd scaling W, for which W z = W^-1 x = lambda and H = W^2 = eta^2 (2 w w' - J), with
/// J = diag(1, -1, ..., -1).
template <class T>
class SecondOrderBarrier final : public Barrier<T> {
 public:
  explicit SecondOrderBarrier(const Cone& cone)
      : size_(cone.size), weight_(barrier_weight(size_)), storage_(2L * size_) {}

  void center(const Centering& centering, T* x, T* z) const override {
    for (int k = 0; k < size_; ++k) z[k] = x[k] / T(centering.primal_scale) - z[k] / T(centering.slack_scale);
    Centering own = centering;
    own.product *= weight_;
    map_eigenvalues(z, x, [&](double d) { return own.primal(d); });
    map_eigenvalues(z, z, [&](double d) { return own.slack(d); });
  }

  bool update(const T* x, const T* z) override {
    const T x_size = square_root(hyperbolic(x, x));
    const T z_size = square_root(hyperbolic(z, z));
    for (const T& value : {x[0], z[0], x_size, z_size}) {
      if (!(to_double(value) > 0)) return false;
    }
    determinant_ = x_size * z_size;
    const T length = square_root(T(2.0) + T(2.0) * (x[0] * z[0] + tails(x, z)) / determinant_);
    const T of_x = T(1.0) / (x_size * length);
    const T of_z = T(1.0) / (z_size * length);
    w_[0] = of_x * x[0] + of_z * z[0];
    for (int k = 1; k < size_; ++k) w_[k] = of_x * x[k] - of_z * z[k];
    eta_ = square_root(x_size / z_size);
    std::copy_n(z, size_, lambda_);
    scale(lambda_, false);
    return true;
  }

  void write_scaling(ScalingTerms<T>& terms) const override {
    if (size_ > kLargestSmallCone) return write_low_rank_scaling(terms);
    terms.diagonal.clear();
    terms.weights.assign(size_, eta_ * eta_);
    terms.vectors.resize(static_cast<std::size_t>(size_) * size_);
    const T share = T(1.0) / (T(1.0) + w_[0]);
    for (int j = 0; j < size_; ++j) {
      T* column = &terms.vectors[j * size_];  // Of W / eta.
      const T along = j == 0 ? T(1.0) : share * w_[j];
      column[0] = w_[j];
      for (int k = 1; k < size_; ++k) column[k] = along * w_[k] + T(k == j ? 1.0 : 0.0);
    }
  }

  void subtract_scaled(const T* v, T* dx) const override {
    const T square = eta_ * eta_;
    const T along = T(2.0) * (w_[0] * v[0] + tails(w_, v));
    dx[0] -= square * (along * w_[0] - v[0]);
    for (int k = 1; k < size_; ++k) dx[k] -= square * (along * w_[k] + v[k]);
  }

  void aim(const T* x, double target, bool corrected, T* dx, T* dz) const override {
    if (corrected) {
      form_scaled_product(dx, dz);
    } else {
      std::fill_n(dx, size_, T());
    }
    dx[0] -= T(target * weight_);
    to_primal_change(dx);
    for (int k = 0; k < size_; ++k) dx[k] = -(dx[k] + x[k]);
  }

  void correct_centrality(T* x, T* z, const ProductBand& band, T* dx) const override {
    form_scaled_product(x, z);
    const ProductBand own{band.low * weight_, band.high * weight_};
    map_eigenvalues(x, x, [&](double product) { return own.correction(product); });
    to_primal_change(x);
    for (int k = 0; k < size_; ++k) dx[k] += x[k];
  }

  void shorten(StepLengths& lengths, const T* x, const T* dx, const T* z, const T* dz) const override {
    lengths = {reach(lengths.primal, x, dx), reach(lengths.dual, z, dz)};
  }

  [[nodiscard]] double violation(const T* z) const override {
    return to_double(square_root(tails(z, z)) - z[0]);
  }

 private:
  [[nodiscard]] T tails(const T* a, const T* b) const {
    if (size_ > kLargestSmallCone) return inner_product(size_ - 1, a + 1, b + 1);
    T sum{};
    for (int k = 1; k < size_; ++k) add_product(sum, a[k], b[k]);
    return sum;
  }

  /// a'J b
  [[nodiscard]] T hyperbolic(const T* a, const T* b) const { return a[0] * b[0] - tails(a, b); }

  /// Multiplies by W or its inverse.
  void scale(T* v, bool inverse) const {
    const T factor = inverse ? T(1.0) / eta_ : eta_;
    const T along = tails(w_, v);
    const T weight = (inverse ? -v[0] : v[0]) + along / (T(1.0) + w_[0]);
    v[0] = factor * (w_[0] * v[0] + (inverse ? -along : along));
    for (int k = 1; k < size_; ++k) v[k] = factor * (v[k] + weight * w_[k]);
  }

  /// Overwrites dx with the Jordan product of W^-1 dx and W dz, and dz with the latter.
  void form_scaled_product(T* dx, T* dz) const {
    scale(dx, true);
    scale(dz, false);
    const T head = dx[0] * dz[0] + tails(dx, dz);
    for (int k = 1; k < size_; ++k) dx[k] = dx[0] * dz[k] + dz[0] * dx[k];
    dx[0] = head;
  }

  /// Turns a change of that product into the change of x that makes it: divides by lambda, and scales.
  void to_primal_change(T* v) const {
    v[0] = hyperbolic(lambda_, v) / determinant_;
    const T inverse = T(1.0) / lambda_[0];
    for (int k = 1; k < size_; ++k) v[k] = (v[k] - v[0] * lambda_[k]) * inverse;
    scale(v, false);
  }

  /// The determinant along the step is c + 2 b t + a t^2, and its first positive root is the boundary.
  [[nodiscard]] double reach(double length, const T* point, const T* direction) const {
    const T a = hyperbolic(direction, direction);
    const T b = hyperbolic(point, direction);
    const T c = hyperbolic(point, point);
    const double rate = to_double(T(std::sqrt(std::max(0.0, to_double(b * b - a * c)))) - b);
    return length * rate > to_double(c) ? to_double(c) / rate : length;
  }

  /// Replaces each of the two eigenvalues of `v` by its image, and writes that to `result`.
  template <class Map>
  void map_eigenvalues(const T* v, T* result, const Map& map) const {
    const double radius = to_double(square_root(tails(v, v)));
    const T high(map(to_double(v[0]) + radius));
    const T low(map(to_double(v[0]) - radius));
    const T spread = radius > 0 ? (high - low) / T(2 * radius) : T();
    result[0] = (high + low) * T(0.5);
    for (int k = 1; k < size_; ++k) result[k] = spread * v[k];
  }

  /// H / eta^2 is the identity but for the eigenvalues s and 1 / s, with s = (w0 + |tail of w|)^2, along
  /// (1, +-tail / |tail|). So H is a diagonal plus rank two, and is definite without its positive update.
  void write_low_rank_scaling(ScalingTerms<T>& terms) const {
    const T square = eta_ * eta_;
    const T radius = square_root(tails(w_, w_));
    const T inverse = to_double(radius) > 0 ? T(1.0) / radius : T();
    terms.diagonal.assign(size_, square);
    terms.vectors.assign(2L * size_, T(1.0));
    for (int k = 1; k < size_; ++k) terms.vectors[size_ + k] = -(terms.vectors[k] = inverse * w_[k]);
    // Since w0^2 - radius^2 = 1, the weights (s - 1) / 2 and (1 / s - 1) / 2 need no subtraction.
    const T root = w_[0] + radius;
    terms.weights = {square * radius * root, -(square * radius / root)};
  }

  int size_;
  int weight_;
  std::vector<T> storage_;
  T* w_ = storage_.data();
  T* lambda_ = w_ + size_;
  T eta_{};
  T determinant_{};  ///< Of lambda.
};

/// u0 >= |(u1, ...)|. A vector's two eigenvalues are its head u0, plus and minus the length of its tail.
class SecondOrder final : public WithBarrier<SecondOrderBarrier> {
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

  /// A modelling layer writes t >= |x|^2 as (t + 1, t - 1, 2 x). Along t and the root of t, the head then
  /// equals one entry, and the rest is ever smaller beside it, but outside the cone.
  [[nodiscard]] bool leaves_an_edge(const Cone& cone, std::span<const Extended> u) const override {
    if (u[0].high == 0) return false;
    const bool on_edge = std::ranges::any_of(u.subspan(1), [&](const Extended& entry) {
      return std::abs(std::abs(entry.high) - u[0].high) <= kEdgeWidth * u[0].high;
    });
    return on_edge && std::ranges::count(u, 0.0, &Extended::high) + 2 < cone.size;
  }

  void apply_jacobian(const Cone& /*cone*/, std::span<const double> w, std::span<double> h) const override {
    const double radius = norm(w.subspan(1));
    if (radius < w[0]) return;
    if (radius <= -w[0]) return std::fill(h.begin(), h.end(), 0);
    const double along = dot(w.subspan(1), h.subspan(1)) / radius;
    const double ratio = w[0] / radius;
    const double outward = (h[0] - ratio * along) / (2 * radius);
    h[0] = (h[0] + along) / 2;
    for (std::size_t k = 1; k < w.size(); ++k) h[k] = (1 + ratio) / 2 * h[k] + outward * w[k];
  }

  /// The slope in all but two directions.
  void write_slopes(const Cone& /*cone*/, std::span<const double> w,
                    std::span<double> slopes) const override {
    const double radius = norm(w.subspan(1));
    std::ranges::fill(slopes, radius < w[0] ? 1 : radius <= -w[0] ? 0 : (1 + w[0] / radius) / 2);
  }

  [[nodiscard]] int degree(const Cone& cone) const override { return barrier_weight(cone.size); }
  [[nodiscard]] double central_scale(const Cone& cone) const override { return std::sqrt(degree(cone)); }
};

}  // namespace

const Geometry& second_order_geometry() {
  static const SecondOrder second_order;
  return second_order;
}

}  // namespace bala
