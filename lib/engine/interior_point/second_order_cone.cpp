#include "lib/engine/interior_point/scalar_cone.hpp"

namespace bala {
namespace {

/// The cone x0 >= |(x1, ...)| under the Nesterov-Todd scaling W, for which W z = W^-1 x = lambda and
/// W^2 = eta^2 (2 w w' - J), with J = diag(1, -1, ..., -1).
template <class T>
class SecondOrderCone final : public ScalarCone<T> {
  using Vector = std::vector<T>;

 public:
  SecondOrderCone(int first, int size, const std::vector<ScalarEntry>& entries)
      : ScalarCone<T>(first, size, entries), w_(size), lambda_(size) {}

  [[nodiscard]] int degree() const override { return 1; }

  void start_cold(double primal, double slack) override {
    x_.assign(size_, T());
    z_.assign(size_, T());
    x_[0] = primal;
    z_[0] = slack;
  }

  void center(const Centering& centering) override {
    for (int k = 0; k < size_; ++k)
      work_[k] = x_[k] / T(centering.primal_scale) - z_[k] / T(centering.slack_scale);
    const double radius = to_double(square_root(tails(work_, work_)));
    const double high = to_double(work_[0]) + radius;
    const double low = to_double(work_[0]) - radius;
    const auto compose = [&](Vector& v, double at_high, double at_low) {
      v[0] = (T(at_high) + T(at_low)) * T(0.5);
      for (int k = 1; k < size_; ++k) v[k] = work_[k] * T(radius > 0 ? (at_high - at_low) / (2 * radius) : 0);
    };
    compose(x_, centering.primal(high), centering.primal(low));
    compose(z_, centering.slack(high), centering.slack(low));
  }

  bool factor() override {
    const T x_size = square_root(hyperbolic(x_, x_));
    const T z_size = square_root(hyperbolic(z_, z_));
    for (const T& value : {x_[0], z_[0], x_size, z_size}) {
      if (!(to_double(value) > 0)) return false;
    }
    const T cosine = inner_product(size_, x_.data(), z_.data()) / (x_size * z_size);
    const T length = square_root(T(2.0) + T(2.0) * cosine);
    for (int k = 0; k < size_; ++k) w_[k] = (x_[k] / x_size + (k == 0 ? z_[k] : -z_[k]) / z_size) / length;
    eta_ = square_root(x_size / z_size);
    determinant_ = x_size * z_size;
    lambda_ = z_;
    scale(lambda_, false);
    return true;
  }

  [[nodiscard]] double violation() const override {
    T squares{};
    for (int k = 1; k < size_; ++k)
      add_product(squares, z_[k] + dual_residual_[k], z_[k] + dual_residual_[k]);
    return std::max(0.0, to_double(square_root(squares) - z_[0] - dual_residual_[0]));
  }

  void add_schur(SchurMatrix<T>& schur) override {
    work_.assign(size_, eta_ * eta_);
    work_[0] = -work_[0];
    this->add_weighted_columns(work_, schur);
    this->add_outer_product(T(2.0) * eta_ * eta_, w_, schur);
  }

  void aim(double target, bool correct) override {
    std::fill(work_.begin(), work_.end(), T());
    if (correct) {  // Minus the Jordan product of the scaled directions.
      scale(dx_, true);
      scale(dz_, false);
      work_[0] = -inner_product(size_, dx_.data(), dz_.data());
      for (int k = 1; k < size_; ++k) work_[k] = -(dx_[0] * dz_[k] + dz_[0] * dx_[k]);
    }
    work_[0] += T(target);
    // Divide by lambda in the Jordan algebra.
    work_[0] = hyperbolic(lambda_, work_) / determinant_;
    for (int k = 1; k < size_; ++k) work_[k] = (work_[k] - work_[0] * lambda_[k]) / lambda_[0];
    scale(work_, false);
    for (int k = 0; k < size_; ++k) dx_[k] = work_[k] - x_[k];
    dz_ = dual_residual_;
    subtract_squared_scaling(dz_);
  }

  void adjust(const Vector& change) override {
    std::fill(work_.begin(), work_.end(), T());
    this->subtract_adjoint(change, work_);
    for (int k = 0; k < size_; ++k) dz_[k] += work_[k];
    subtract_squared_scaling(work_);
  }

  void limit(StepLengths& lengths, bool /*rough*/) override {
    shorten(lengths.primal, x_, dx_);
    shorten(lengths.dual, z_, dz_);
  }

 private:
  using Base = ScalarCone<T>;
  using Base::size_, Base::x_, Base::z_, Base::dx_, Base::dz_, Base::dual_residual_, Base::work_;

  [[nodiscard]] double trace() const override { return to_double(x_[0]); }

  [[nodiscard]] T tails(const Vector& a, const Vector& b) const {
    return inner_product(size_ - 1, a.data() + 1, b.data() + 1);
  }

  /// a'J b
  [[nodiscard]] T hyperbolic(const Vector& a, const Vector& b) const { return a[0] * b[0] - tails(a, b); }

  /// Multiplies by W or its inverse.
  void scale(Vector& v, bool inverse) const {
    const T sign(inverse ? -1.0 : 1.0);
    const T size = inverse ? T(1.0) / eta_ : eta_;
    const T along = tails(w_, v);
    const T weight = sign * v[0] + along / (T(1.0) + w_[0]);
    v[0] = size * (w_[0] * v[0] + sign * along);
    for (int k = 1; k < size_; ++k) v[k] = size * (v[k] + weight * w_[k]);
  }

  /// dx -= W^2 v
  void subtract_squared_scaling(const Vector& v) {
    const T along = T(2.0) * inner_product(size_, w_.data(), v.data());
    for (int k = 0; k < size_; ++k) dx_[k] -= eta_ * eta_ * (along * w_[k] + (k == 0 ? -v[k] : v[k]));
  }

  /// The determinant along the step is c + 2 b t + a t^2, and its first positive root is the boundary.
  void shorten(double& length, const Vector& point, const Vector& direction) const {
    const T a = hyperbolic(direction, direction);
    const T b = hyperbolic(point, direction);
    const T c = hyperbolic(point, point);
    const double rate = to_double((T(std::sqrt(std::max(0.0, to_double(b * b - a * c)))) - b) / c);
    if (length * rate > 1) length = 1 / rate;
  }

  Vector w_, lambda_;
  T eta_{};
  T determinant_{};  ///< Of lambda.
};

}  // namespace

template <class T>
std::unique_ptr<BarrierCone<T>> make_second_order_cone(int first, int size,
                                                       const std::vector<ScalarEntry>& entries) {
  return std::make_unique<SecondOrderCone<T>>(first, size, entries);
}

template std::unique_ptr<BarrierCone<double>> make_second_order_cone(int, int,
                                                                     const std::vector<ScalarEntry>&);
template std::unique_ptr<BarrierCone<Extended>> make_second_order_cone(int, int,
                                                                       const std::vector<ScalarEntry>&);

}  // namespace bala
