#include "lib/methods/interior_point/scalar_cone.hpp"

namespace bala {
namespace {

/// A run of nonnegative scalars, for which H = diag(x / z).
template <class T>
class LinearCone final : public ScalarCone<T> {
 public:
  LinearCone(const ScalarColumns& columns, int first, int size)
      : ScalarCone<T>(columns, first, size), ratio_(size) {}

  [[nodiscard]] int degree() const override { return size_; }

  void set_identity(double primal, double slack) override {
    x_.assign(size_, primal);
    z_.assign(size_, slack);
  }

  void add_identity(double primal, double slack) override {
    for (T& value : x_) value += T(primal);
    for (T& value : z_) value += T(slack);
  }

  void center(const Centering& centering) override {
    for (int k = 0; k < size_; ++k) {
      const double d = to_double(x_[k]) / centering.primal_scale - to_double(z_[k]) / centering.slack_scale;
      x_[k] = centering.primal(d);
      z_[k] = centering.slack(d);
    }
  }

  bool update_scaling() override {
    for (int k = 0; k < size_; ++k) {
      if (!(to_double(x_[k]) > 0 && to_double(z_[k]) > 0)) return false;
      ratio_[k] = x_[k] / z_[k];
    }
    return true;
  }

  [[nodiscard]] double violation(double known) override {
    double worst = known;
    for (int k = 0; k < size_; ++k) worst = std::max(worst, -to_double(z_[k] + dual_residual_[k]));
    return worst;
  }

  void assemble(const Averages& /*averages*/, LinearSystem<T>& system) override {
    for (int k = 0; k < size_; ++k) this->add_column(k, first_ + k, ratio_[k], system);
  }

  void start_direction(double target, bool second_order) override {
    for (int k = 0; k < size_; ++k) {
      const T product = second_order ? T(target) - dx_[k] * dz_[k] : T(target);
      dz_[k] = dual_residual_[k];
      dx_[k] = product / z_[k] - x_[k] - ratio_[k] * dz_[k];
    }
  }

  void correct_centrality(const StepLengths& trial, const ProductBand& band) override {
    for (int k = 0; k < size_; ++k) {
      const double product =
          to_double(x_[k] + T(trial.primal) * dx_[k]) * to_double(z_[k] + T(trial.dual) * dz_[k]);
      dx_[k] += T(band.correction(product) / to_double(z_[k]));
    }
  }

  void add_to_dual_direction(const std::vector<T>& change) override {
    this->form_negated_adjoint(change);
    for (int k = 0; k < size_; ++k) {
      dz_[k] += work_[k];
      dx_[k] -= ratio_[k] * work_[k];
    }
  }

  void step_length(StepLengths& lengths, bool /*rough*/) override {
    const auto shorten = [&](double length, const std::vector<T>& point, const std::vector<T>& direction) {
      for (int k = 0; k < size_; ++k) {
        const double change = to_double(direction[k]);
        if (to_double(point[k]) + length * change < 0) length = -to_double(point[k]) / change;
      }
      return length;
    };
    lengths = {shorten(lengths.primal, x_, dx_), shorten(lengths.dual, z_, dz_)};
  }

 private:
  using Base = ScalarCone<T>;
  using Base::first_, Base::size_, Base::x_, Base::z_, Base::dx_, Base::dz_, Base::dual_residual_,
      Base::work_;

  [[nodiscard]] double trace() const override {
    double sum = 0;
    for (const T& value : x_) sum += to_double(value);
    return sum;
  }

  std::vector<T> ratio_;
};

}  // namespace

template <class T>
std::unique_ptr<BarrierCone<T>> make_linear_cone(const ScalarColumns& columns, int first, int size) {
  return std::make_unique<LinearCone<T>>(columns, first, size);
}

template std::unique_ptr<BarrierCone<double>> make_linear_cone(const ScalarColumns&, int, int);
template std::unique_ptr<BarrierCone<Extended>> make_linear_cone(const ScalarColumns&, int, int);

}  // namespace bala
