#include "lib/methods/interior_point/scalar_cone.hpp"

namespace bala {
namespace {

/// One cone x0 >= |(x1, ...)|, and its Nesterov-Todd scaling W, for which W z = W^-1 x = lambda and
/// H = W^2 = eta^2 (2 w w' - J), with J = diag(1, -1, ..., -1).
template <class T>
struct LorentzScaling {
  int first;  ///< Among the scalars of its run.
  int size;
  int term;    ///< The one that holds all of its rows.
  int degree;  ///< Its barrier_weight().
  T* w;
  T* lambda;
  T eta{};
  T determinant{};  ///< Of lambda.

  [[nodiscard]] T tails(const T* a, const T* b) const {
    if (size > NormalPattern::kLargestSmallCone) return inner_product(size - 1, a + 1, b + 1);
    T sum{};
    for (int k = 1; k < size; ++k) add_product(sum, a[k], b[k]);
    return sum;
  }

  /// a'J b
  [[nodiscard]] T hyperbolic(const T* a, const T* b) const { return a[0] * b[0] - tails(a, b); }

  bool update(const T* x, const T* z) {
    const T x_size = square_root(hyperbolic(x, x));
    const T z_size = square_root(hyperbolic(z, z));
    for (const T& value : {x[0], z[0], x_size, z_size}) {
      if (!(to_double(value) > 0)) return false;
    }
    determinant = x_size * z_size;
    const T length = square_root(T(2.0) + T(2.0) * (x[0] * z[0] + tails(x, z)) / determinant);
    const T of_x = T(1.0) / (x_size * length);
    const T of_z = T(1.0) / (z_size * length);
    w[0] = of_x * x[0] + of_z * z[0];
    for (int k = 1; k < size; ++k) w[k] = of_x * x[k] - of_z * z[k];
    eta = square_root(x_size / z_size);
    std::copy_n(z, size, lambda);
    scale(lambda, false);
    return true;
  }

  /// Multiplies by W or its inverse.
  void scale(T* v, bool inverse) const {
    const T factor = inverse ? T(1.0) / eta : eta;
    const T along = tails(w, v);
    const T weight = (inverse ? -v[0] : v[0]) + along / (T(1.0) + w[0]);
    v[0] = factor * (w[0] * v[0] + (inverse ? -along : along));
    for (int k = 1; k < size; ++k) v[k] = factor * (v[k] + weight * w[k]);
  }

  /// Overwrites dx with the Jordan product of W^-1 dx and W dz, and dz with the latter.
  void form_scaled_product(T* dx, T* dz) const {
    scale(dx, true);
    scale(dz, false);
    const T head = dx[0] * dz[0] + tails(dx, dz);
    for (int k = 1; k < size; ++k) dx[k] = dx[0] * dz[k] + dz[0] * dx[k];
    dx[0] = head;
  }

  /// Turns a change of that product into the change of x that makes it: divides by lambda, and scales.
  void to_primal_change(T* v) const {
    v[0] = hyperbolic(lambda, v) / determinant;
    const T inverse = T(1.0) / lambda[0];
    for (int k = 1; k < size; ++k) v[k] = (v[k] - v[0] * lambda[k]) * inverse;
    scale(v, false);
  }

  /// dx -= H v
  void subtract_hessian_product(const T* v, T* dx) const {
    const T square = eta * eta;
    const T along = T(2.0) * (w[0] * v[0] + tails(w, v));
    dx[0] -= square * (along * w[0] - v[0]);
    for (int k = 1; k < size; ++k) dx[k] -= square * (along * w[k] + v[k]);
  }

  /// The determinant along the step is c + 2 b t + a t^2, and its first positive root is the boundary.
  void shorten(double& length, const T* point, const T* direction) const {
    const T a = hyperbolic(direction, direction);
    const T b = hyperbolic(point, direction);
    const T c = hyperbolic(point, point);
    const double rate = to_double(T(std::sqrt(std::max(0.0, to_double(b * b - a * c)))) - b);
    if (length * rate > to_double(c)) length = to_double(c) / rate;
  }

  /// Replaces each of the two eigenvalues v0 +- |tail| of `v` by its image, and writes that to `result`.
  template <class Map>
  void map_eigenvalues(const T* v, T* result, const Map& map) const {
    const double radius = to_double(square_root(tails(v, v)));
    const T high(map(to_double(v[0]) + radius));
    const T low(map(to_double(v[0]) - radius));
    const T spread = radius > 0 ? (high - low) / T(2 * radius) : T();
    result[0] = (high + low) * T(0.5);
    for (int k = 1; k < size; ++k) result[k] = spread * v[k];
  }
};

/// A run of second-order cones.
template <class T>
class SecondOrderCones final : public ScalarCone<T> {
  using Vector = std::vector<T>;
  using Scaling = LorentzScaling<T>;

 public:
  SecondOrderCones(const NormalPattern& pattern, const ConeRun& run)
      : ScalarCone<T>(pattern.columns, run.first_column, run.columns),
        pattern_(pattern),
        w_(size_),
        lambda_(size_) {
    int first = 0;
    for (const Cone& cone : run.cones) {
      const int size = cone.size;
      cones_.push_back({first, size, pattern.cone_terms[run.first_cone + cones_.size()], barrier_weight(size),
                        &w_[first], &lambda_[first]});
      degree_ += cones_.back().degree;
      first += size;
    }
    other_.resize(std::ranges::max(run.cones, {}, &Cone::size).size);
  }

  [[nodiscard]] int degree() const override { return degree_; }

  void set_identity(double primal, double slack) override {
    x_.assign(size_, T());
    z_.assign(size_, T());
    add_identity(primal, slack);
  }

  void add_identity(double primal, double slack) override {
    for (const Scaling& cone : cones_) {
      x_[cone.first] += T(primal * std::sqrt(cone.degree));
      z_[cone.first] += T(slack * std::sqrt(cone.degree));
    }
  }

  void center(const Centering& centering) override {
    for (int k = 0; k < size_; ++k)
      work_[k] = x_[k] / T(centering.primal_scale) - z_[k] / T(centering.slack_scale);
    for (const Scaling& cone : cones_) {
      Centering own = centering;
      own.product *= cone.degree;
      cone.map_eigenvalues(&work_[cone.first], &x_[cone.first], [&](double d) { return own.primal(d); });
      cone.map_eigenvalues(&work_[cone.first], &z_[cone.first], [&](double d) { return own.slack(d); });
    }
  }

  bool update_scaling() override {
    return std::ranges::all_of(cones_,
                               [&](Scaling& cone) { return cone.update(&x_[cone.first], &z_[cone.first]); });
  }

  [[nodiscard]] double violation(double known) override {
    double worst = known;
    for (const Scaling& cone : cones_) {
      T squares{};
      for (int k = cone.first + 1; k < cone.first + cone.size; ++k)
        add_product(squares, z_[k] + dual_residual_[k], z_[k] + dual_residual_[k]);
      worst = std::max(worst, to_double(square_root(squares) - z_[cone.first] - dual_residual_[cone.first]));
    }
    return worst;
  }

  void assemble(const Averages& /*averages*/, LinearSystem<T>& system) override {
    for (const Scaling& cone : cones_) {
      if (cone.size > NormalPattern::kLargestSmallCone) {
        assemble_large(cone, system);
      } else {
        assemble_small(cone, system);
      }
    }
  }

  void start_direction(double target, bool second_order) override {
    if (!second_order) std::ranges::fill(dx_, T());
    for (const Scaling& cone : cones_) {
      T* dx = &dx_[cone.first];
      if (second_order) cone.form_scaled_product(dx, &dz_[cone.first]);
      dx[0] -= T(target * cone.degree);
      cone.to_primal_change(dx);
      for (int k = 0; k < cone.size; ++k) dx[k] = -(dx[k] + x_[cone.first + k]);
      cone.subtract_hessian_product(&dual_residual_[cone.first], dx);
    }
    dz_ = dual_residual_;
  }

  void correct_centrality(const StepLengths& trial, const ProductBand& band) override {
    for (const Scaling& cone : cones_) {
      T* change = &work_[cone.first];
      for (int k = 0; k < cone.size; ++k) {
        change[k] = x_[cone.first + k] + T(trial.primal) * dx_[cone.first + k];
        other_[k] = z_[cone.first + k] + T(trial.dual) * dz_[cone.first + k];
      }
      cone.form_scaled_product(change, other_.data());
      const ProductBand own{band.low * cone.degree, band.high * cone.degree};
      cone.map_eigenvalues(change, change, [&](double product) { return own.correction(product); });
      cone.to_primal_change(change);
    }
    add_scaled(size_, T(1.0), work_.data(), dx_.data());
  }

  void add_to_dual_direction(const Vector& change) override {
    this->form_negated_adjoint(change);
    add_scaled(size_, T(1.0), work_.data(), dz_.data());
    for (const Scaling& cone : cones_) cone.subtract_hessian_product(&work_[cone.first], &dx_[cone.first]);
  }

  void step_length(StepLengths& lengths, bool /*rough*/) override {
    for (const Scaling& cone : cones_) {
      cone.shorten(lengths.primal, &x_[cone.first], &dx_[cone.first]);
      cone.shorten(lengths.dual, &z_[cone.first], &dz_[cone.first]);
    }
  }

 private:
  using Base = ScalarCone<T>;
  using Base::size_, Base::starts_, Base::x_, Base::z_, Base::dx_, Base::dz_, Base::dual_residual_,
      Base::work_;

  [[nodiscard]] double trace() const override {
    double sum = 0;
    for (const Scaling& cone : cones_) sum += to_double(x_[cone.first]);
    return sum;
  }

  /// Adds a multiple of a column to a vector on its cone's rows.
  void add_to_vector(int column, const T& weight, T* vector) const {
    for (long e = starts_[column]; e < starts_[column + 1]; ++e)
      add_product(vector[pattern_.slots[e]], weight, T(pattern_.columns.values[e]));
  }

  /// As (A W)(A W)', which rounding cannot make indefinite.
  void assemble_small(const Scaling& cone, LinearSystem<T>& system) {
    const long rows = pattern_.terms.size(cone.term);
    vectors_.assign(cone.size * rows, T());
    T* head = vectors_.data();
    for (int k = 1; k < cone.size; ++k) {
      add_to_vector(cone.first + k, cone.w[k], head);
      add_to_vector(cone.first + k, T(1.0), head + k * rows);
    }
    along_.assign(rows, T());
    add_to_vector(cone.first, T(1.0), along_.data());
    const T share = T(1.0) / (T(1.0) + cone.w[0]);
    for (long r = 0; r < rows; ++r) {
      const T weight = along_[r] + share * head[r];
      add_product(head[r], cone.w[0], along_[r]);
      for (int k = 1; k < cone.size; ++k) add_product(head[k * rows + r], cone.w[k], weight);
    }
    T weights[NormalPattern::kLargestSmallCone];
    std::fill_n(weights, cone.size, cone.eta * cone.eta);
    system.add_outer_products(cone.term, weights, head);
  }

  /// H / eta^2 is the identity but for the eigenvalues s and 1 / s, with s = (w0 + |tail of w|)^2, along
  /// (1, +-tail / |tail|). So H is a diagonal plus rank two, and is definite without its positive update.
  void assemble_large(const Scaling& cone, LinearSystem<T>& system) {
    const T square = cone.eta * cone.eta;
    const long rows = pattern_.terms.size(cone.term);
    const T radius = square_root(cone.tails(cone.w, cone.w));
    const T inverse = to_double(radius) > 0 ? T(1.0) / radius : T();
    vectors_.assign(2 * rows, T());
    T* rising = vectors_.data();
    T* falling = rising + rows;
    for (int k = 0; k < cone.size; ++k) {
      this->add_column(cone.first + k, cone.term - cone.size + k, square, system);
      add_to_vector(cone.first + k, k == 0 ? T(1.0) : inverse * cone.w[k], k == 0 ? rising : falling);
    }
    for (long r = 0; r < rows; ++r) {
      const T tail = falling[r];
      falling[r] = rising[r] - tail;
      rising[r] += tail;
    }
    // Since w0^2 - radius^2 = 1, the weights (s - 1) / 2 and (1 / s - 1) / 2 need no subtraction.
    const T root = cone.w[0] + radius;
    const T weights[] = {square * radius * root, -(square * radius / root)};
    system.add_outer_products(cone.term, weights, rising);
  }

  const NormalPattern& pattern_;
  int degree_ = 0;
  Vector w_, lambda_;
  std::vector<Scaling> cones_;
  Vector vectors_, along_, other_;
};

}  // namespace

template <class T>
std::unique_ptr<BarrierCone<T>> make_second_order_cones(const NormalPattern& pattern, const ConeRun& run) {
  return std::make_unique<SecondOrderCones<T>>(pattern, run);
}

template std::unique_ptr<BarrierCone<double>> make_second_order_cones(const NormalPattern&, const ConeRun&);
template std::unique_ptr<BarrierCone<Extended>> make_second_order_cones(const NormalPattern&, const ConeRun&);

}  // namespace bala
