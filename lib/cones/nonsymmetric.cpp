#include "lib/cones/nonsymmetric.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "lib/cones/kinds.hpp"

namespace bala {
namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;

/// Nearer to the central path than this, the primal-dual update is lost in rounding, and is not needed.
constexpr double kCentralDistance = 1e-7;

/// The step to the boundary is found to this share of itself.
constexpr double kStepAccuracy = 1e-3;

/// A difference of projections over this share of a vector stands for their derivative.
constexpr double kDifferenceStep = 1e-7;

/// A direction whose margin is negative by this share of its terms is outside by more than rounding.
constexpr double kRayMargin = 1e-8;

template <class T>
Vector3d vector_of(const T* u) {
  return {to_double(u[0]), to_double(u[1]), to_double(u[2])};
}

std::span<double> span_of(Vector3d& u) {
  return {u.data(), 3};
}

Vector3d nearest(const Cone& cone, Vector3d w) {
  project(cone, span_of(w), span_of(w));
  return w;
}

/// The derivatives of the barrier F at a point of the primal cone. Near the boundary its Hessian L L' is too
/// ill-conditioned to be formed, so L and its inverse are written down directly.
class BarrierAt {
 public:
  /// Says whether the point is interior.
  bool move_to(const Nonsymmetric& kind, const Cone& cone, const Vector3d& u) {
    if (!(u[0] > 0 && u[1] > 0)) return false;
    inverses_ = {1 / u[0], 1 / u[1], 0};
    phi_ = kind.phi(cone, u[0], u[1]);
    logs_ = kind.log_weights(cone);
    const bool both = kind.bounds_magnitude();
    if (!(phi_.value > (both ? std::abs(u[2]) : u[2]))) return false;
    upper_ = 1 / (phi_.value - u[2]);
    lower_ = both ? 1 / (phi_.value + u[2]) : 0;
    factor_hessian(u);
    return true;
  }

  /// -F'''[p, q] / 2
  [[nodiscard]] Vector3d third_derivative(const Vector3d& p, const Vector3d& q) const {
    // Until the last line, the first two entries of each vector are relative to the point's.
    const Vector3d a(p[0] * inverses_[0], p[1] * inverses_[1], p[2]);
    const Vector3d b(q[0] * inverses_[0], q[1] * inverses_[1], q[2]);
    const Vector3d w(1, -1, 0);
    const double wa = a[0] - a[1];
    const double wb = b[0] - b[1];
    const double curvature = phi_.curvature;
    const double change = phi_.curvature_gradient[0] * a[0] + phi_.curvature_gradient[1] * a[1];
    const Vector3d of_phi = (curvature * (a[0] * b[0] - a[1] * b[1]) - change * wb) * w +
                            curvature * wb * Vector3d(a[0], -a[1], 0);
    Vector3d sum(logs_[0] * a[0] * b[0], logs_[1] * a[1] * b[1], 0);
    for (const auto& [inverse, sign] : {std::pair(upper_, -1.0), std::pair(lower_, 1.0)}) {
      const Vector3d g = inverse * Vector3d(phi_.gradient[0], phi_.gradient[1], sign);
      const double bend = inverse * curvature / 2;
      sum += (g.dot(a) * g.dot(b) + bend * wa * wb) * g + bend * (g.dot(a) * wb + g.dot(b) * wa) * w +
             inverse / 2 * of_phi;
    }
    return {sum[0] * inverses_[0], sum[1] * inverses_[1], sum[2]};
  }

  Matrix3d root;          ///< L
  Matrix3d inverse_root;  ///< L'^-1

 private:
  /// With a = du0 / u0 and b = du1 / u1, the Hessian's form is a square that holds du2, plus a multiple of
  /// (a - b)^2 that is large near the boundary, plus a moderate form N in a and b. Each pivot is a sum of
  /// positive terms.
  void factor_hessian(const Vector3d& u) {
    const auto [g0, g1] = phi_.gradient;
    const double last = upper_ * upper_ + lower_ * lower_;
    const double tilt = (upper_ * upper_ - lower_ * lower_) / last;
    const double both = 4 * (upper_ * lower_) * (upper_ * lower_) / last;
    const double along = logs_[0] + logs_[1] + both * phi_.value * phi_.value;
    const double share = (logs_[0] + both * g0 * phi_.value) / along;
    const double determinant = logs_[0] * logs_[1] + both * (logs_[0] * g1 * g1 + logs_[1] * g0 * g0);
    const double across = phi_.curvature * (upper_ + lower_) + determinant / along;
    const Vector3d pivots = Vector3d(last, along, across).cwiseSqrt();
    root.col(0) = pivots[0] * Vector3d(-tilt * g0 * inverses_[0], -tilt * g1 * inverses_[1], 1);
    root.col(1) = pivots[1] * Vector3d(share * inverses_[0], (1 - share) * inverses_[1], 0);
    root.col(2) = pivots[2] * Vector3d(inverses_[0], -inverses_[1], 0);
    inverse_root.col(0) = Vector3d(0, 0, 1 / pivots[0]);
    inverse_root.col(1) = Vector3d(u[0], u[1], tilt * phi_.value) / pivots[1];
    inverse_root.col(2) =
        Vector3d((1 - share) * u[0], -share * u[1], tilt * ((1 - share) * g0 - share * g1)) / pivots[2];
  }

  Vector3d inverses_;
  Concave phi_;
  std::array<double, 2> logs_{};
  double upper_ = 0;  ///< 1 / (phi - u2)
  double lower_ = 0;  ///< 1 / (phi + u2), if phi bounds the magnitude.
};

/// The primal-dual scaling and the third-order corrector of Dahl and Andersen ("A primal-dual interior-point
/// algorithm for nonsymmetric exponential-cone optimization", 2022). Of x and z, u is the one in the primal
/// cone and v the other. The scaling is computed in double precision whatever T is: any H near it gives a
/// good step.
template <class T>
class NonsymmetricBarrier final : public Barrier<T> {
 public:
  /// The cone must outlive the barrier.
  NonsymmetricBarrier(const Nonsymmetric& kind, const Cone& cone) : kind_(kind), cone_(cone) {}

  /// Splits the difference by projection, and moves each part inside by what makes the product about right.
  void center(const Centering& centering, T* x, T* z) const override {
    const Vector3d difference = vector_of(x) / centering.primal_scale - vector_of(z) / centering.slack_scale;
    const Vector3d primal = nearest(cone_, difference);
    const Vector3d slack = primal - difference;
    Vector3d e;
    kind_.write_identity(cone_, span_of(e));
    const double root = std::sqrt(centering.product);
    for (int k = 0; k < 3; ++k) {
      x[k] = centering.primal_scale * (primal[k] + centering.product / (root + slack.norm()) * e[k]);
      z[k] = centering.slack_scale * (slack[k] + centering.product / (root + primal.norm()) * e[k]);
    }
  }

  /// H takes z to x, and also z's shadow -F'(x) to x's. In the one direction that this leaves open, it agrees
  /// with the barrier's Hessian. The work is done in coordinates where that Hessian is the identity.
  bool update(const T* x, const T* z) override {
    const Vector3d u = vector_of(kind_.is_dual() ? z : x);
    const Vector3d v = vector_of(kind_.is_dual() ? x : z);
    const std::optional<Triple> shadow = kind_.invert_gradient(cone_, {v[0], v[1], v[2]});
    if (!shadow || !at_.move_to(kind_, cone_, u)) return false;
    const Vector3d local_u = at_.root.transpose() * u;
    const Vector3d local_v = at_.inverse_root.transpose() * v;
    const double mu = local_u.dot(local_v) / 3;
    const Vector3d u_offset = local_u - mu * (at_.root.transpose() * vector_of(shadow->data()));
    const Vector3d v_offset = local_v - mu * local_u;
    const double distance = u_offset.dot(v_offset);
    const Vector3d normal = local_u.cross(u_offset).normalized();
    Matrix3d local = Matrix3d::Identity();
    const bool is_central = !(distance > kCentralDistance * mu);
    if (kind_.is_dual()) {
      weights_ = Vector3d::Constant(mu);
      if (!is_central) {
        local << local_v, v_offset, normal;
        weights_ = {1 / (3 * mu), 1 / distance, mu};
      }
      vectors_ = at_.root * local;
      shadow_ = at_.root * local_u;
    } else {
      weights_ = Vector3d::Constant(1 / mu);
      if (!is_central) {
        const Vector3d other = local_v.cross(v_offset);
        local << local_u, u_offset, other / other.dot(normal);
        weights_ = {1 / (3 * mu), 1 / distance, 1 / mu};
      }
      vectors_ = at_.inverse_root * local;
      shadow_ = vector_of(shadow->data());
    }
    return mu > 0 && std::isfinite(vectors_.sum());
  }

  void write_scaling(ScalingTerms<T>& terms) const override {
    terms.diagonal.clear();
    terms.weights.assign(weights_.data(), weights_.data() + 3);
    terms.vectors.assign(vectors_.data(), vectors_.data() + 9);
  }

  void subtract_scaled(const T* v, T* dx) const override {
    for (int part = 0; part < 3; ++part) {
      T along{};
      for (int k = 0; k < 3; ++k) add_product(along, T(vectors_(k, part)), v[k]);
      along *= T(-weights_[part]);
      for (int k = 0; k < 3; ++k) add_product(dx[k], T(vectors_(k, part)), along);
    }
  }

  void aim(const T* x, double target, bool corrected, T* dx, T* dz) const override {
    Vector3d change = target * shadow_;
    if (corrected) {
      const Vector3d du = vector_of(kind_.is_dual() ? dz : dx);
      const Vector3d dv = vector_of(kind_.is_dual() ? dx : dz);
      const Vector3d term = at_.third_derivative(du, at_.inverse_root * (at_.inverse_root.transpose() * dv));
      change -=
          kind_.is_dual() ? term : Vector3d(vectors_ * weights_.cwiseProduct(vectors_.transpose() * term));
    }
    for (int k = 0; k < 3; ++k) dx[k] = T(change[k]) - x[k];
  }

  /// x and z have no product whose eigenvalues could be moved, so only the other cones are corrected.
  void correct_centrality(T* /*x*/, T* /*z*/, const ProductBand& /*band*/, T* /*dx*/) const override {}

  void shorten(StepLengths& lengths, const T* x, const T* dx, const T* z, const T* dz) const override {
    lengths = {reach(lengths.primal, vector_of(x), vector_of(dx), kind_.is_dual()),
               reach(lengths.dual, vector_of(z), vector_of(dz), !kind_.is_dual())};
  }

  [[nodiscard]] double violation(const T* z) const override {
    Vector3d u = vector_of(z);
    if (!kind_.is_dual()) kind_.to_primal(cone_, span_of(u));
    if (is_interior(u)) return 0;
    return geometry(kind_.dual()).deficit(cone_, std::array<Extended, 3>{z[0], z[1], z[2]});
  }

 private:
  [[nodiscard]] bool is_interior(const Vector3d& u) const {
    return u[0] > 0 && u[1] > 0 &&
           kind_.phi(cone_, u[0], u[1]).value > (kind_.bounds_magnitude() ? std::abs(u[2]) : u[2]);
  }

  [[nodiscard]] double reach(double length, Vector3d point, Vector3d direction, bool in_dual) const {
    if (in_dual) {
      kind_.to_primal(cone_, span_of(point));
      kind_.to_primal(cone_, span_of(direction));
    }
    if (is_interior(point + length * direction)) return length;
    double inside = 0;
    while (length - inside > kStepAccuracy * length && length > std::numeric_limits<double>::epsilon()) {
      const double middle = (inside + length) / 2;
      (is_interior(point + middle * direction) ? inside : length) = middle;
    }
    return inside;
  }

  const Nonsymmetric& kind_;
  const Cone& cone_;
  BarrierAt at_;
  Matrix3d vectors_;  ///< H is the sum of their outer products, times the weights.
  Vector3d weights_;
  Vector3d shadow_;  ///< The x that would be central with z at mu = 1.
};

}  // namespace

/// The margin is concave and rises along the identity, so it has one root beyond where the heads turn
/// positive.
double Nonsymmetric::deficit(const Cone& cone, std::span<const Extended> u) const {
  const double unit = unit_of(u);
  std::vector<double> storage(3 * u.size());
  const std::span<double> point = std::span(storage).first(u.size());
  const std::span<double> e = std::span(storage).subspan(u.size(), u.size());
  const std::span<double> moved = std::span(storage).last(u.size());
  std::ranges::transform(u, point.begin(), [&](const Extended& value) { return unit * value.high; });
  if (!std::ranges::all_of(point, [](double value) { return std::isfinite(value); })) return NAN;
  write_identity(cone, e);
  if (is_dual_) {
    to_primal(cone, point);
    to_primal(cone, e);
  }
  const int count = heads(cone);
  double low = -HUGE_VAL;
  for (int k = 0; k < count; ++k) low = std::max(low, -point[k] / e[k]);
  const auto margin_at = [&](double t) {
    for (int k = 0; k < cone.size; ++k) moved[k] = point[k] + t * e[k];
    for (double& head : moved.first(count)) head = std::max(head, std::numeric_limits<double>::min());
    return margin(cone, moved, e);
  };
  if (margin_at(low).value >= 0) return low / unit;
  double high = std::max(low, 0.0) + 1;
  while (margin_at(high).value < 0) high *= 2;
  return find_root(margin_at, low, high, low < 0 ? 0 : (low + high) / 2) / unit;
}

/// (0, 1, -50) is within 1e-21 of the exponential cone, but no rounding of its entries would bring it inside.
bool Nonsymmetric::leaves_an_edge(const Cone& cone, std::span<const Extended> u) const {
  const double unit = unit_of(u);
  std::vector<double> point(u.size());
  std::ranges::transform(u, point.begin(), [&](const Extended& value) { return unit * value.high; });
  if (is_dual_) to_primal(cone, point);
  for (double& head : std::span(point).first(heads(cone))) head = std::max(head, 0.0);
  const Sloped at = margin(cone, point, point);
  return at.value < -kRayMargin * at.terms;
}

/// By Moreau's decomposition, the dual cone's projection of w is w plus the primal cone's of -w.
void Nonsymmetric::project(const Cone& cone, std::span<const double> w, std::span<double> x) const {
  double largest = std::numeric_limits<double>::min();
  for (const double value : w) largest = std::max(largest, std::abs(value));
  const double unit = std::ldexp(is_dual_ ? -1.0 : 1.0, -std::ilogb(largest));
  thread_local std::vector<double> scaled;
  scaled.resize(w.size());
  std::ranges::transform(w, scaled.begin(), [&](double value) { return unit * value; });
  if (std::ranges::all_of(scaled, [](double value) { return std::isfinite(value); }))
    project_primal(cone, scaled);
  for (int k = 0; k < cone.size; ++k) x[k] = is_dual_ ? w[k] - scaled[k] / unit : scaled[k] / unit;
}

/// The derivative is 1 along the projection and 0 along the normal. Only the third slope has to be measured.
void Nonsymmetric::apply_jacobian(const Cone& cone, std::span<const double> w, std::span<double> h) const {
  const Vector3d point = vector_of(w.data());
  const Vector3d x = nearest(cone, point);
  if (x == point) return;
  const Vector3d along = x.stableNormalized();
  const Vector3d across = along.cross((x - point).stableNormalized());
  const double step = kDifferenceStep * point.norm();
  const double slope = std::clamp(across.dot(nearest(cone, point + step * across) - x) / step, 0.0, 1.0);
  Eigen::Map<Vector3d> image(h.data());
  image = along.dot(image) * along + slope * across.dot(image) * across;
}

void Nonsymmetric::write_slopes(const Cone& cone, std::span<const double> w, std::span<double> slopes) const {
  const Vector3d point = vector_of(w.data());
  const Vector3d x = nearest(cone, point);
  std::ranges::fill(slopes, x == point ? 1 : x.isZero(0) ? 0 : 0.5);
}

std::unique_ptr<Barrier<double>> Nonsymmetric::make_barrier(const Cone& cone, double /*zero*/) const {
  return std::make_unique<NonsymmetricBarrier<double>>(*this, cone);
}

std::unique_ptr<Barrier<Extended>> Nonsymmetric::make_barrier(const Cone& cone, Extended /*zero*/) const {
  return std::make_unique<NonsymmetricBarrier<Extended>>(*this, cone);
}

}  // namespace bala
