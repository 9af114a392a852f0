#include "lib/engine/interior_point/scalar_cone.hpp"

namespace bala {
namespace {

template <class T>
class LinearCone final : public ScalarCone<T> {
 public:
  LinearCone(int size, const std::vector<ScalarEntry>& entries)
      : ScalarCone<T>(0, size, entries), ratio_(size) {}

  [[nodiscard]] int degree() const override { return size_; }

  void start_cold(double primal, double slack) override {
    x_.assign(size_, primal);
    z_.assign(size_, slack);
  }

  void center(const Centering& centering) override {
    for (int k = 0; k < size_; ++k) {
      const double d = to_double(x_[k]) / centering.primal_scale - to_double(z_[k]) / centering.slack_scale;
      x_[k] = centering.primal(d);
      z_[k] = centering.slack(d);
    }
  }

  bool factor() override {
    for (int k = 0; k < size_; ++k) {
      if (!(to_double(x_[k]) > 0 && to_double(z_[k]) > 0)) return false;
      ratio_[k] = x_[k] / z_[k];
    }
    return true;
  }

  [[nodiscard]] double violation() const override {
    double worst = 0;
    for (int k = 0; k < size_; ++k) worst = std::max(worst, -to_double(z_[k] + dual_residual_[k]));
    return worst;
  }

  void add_schur(SchurMatrix<T>& schur) override { this->add_weighted_columns(ratio_, schur); }

  void aim(double target, bool correct) override {
    for (int k = 0; k < size_; ++k) {
      const T product = correct ? T(target) - dx_[k] * dz_[k] : T(target);
      dz_[k] = dual_residual_[k];
      dx_[k] = product / z_[k] - x_[k] - ratio_[k] * dz_[k];
    }
  }

  void adjust(const std::vector<T>& change) override {
    std::fill(work_.begin(), work_.end(), T());
    this->subtract_adjoint(change, work_);
    for (int k = 0; k < size_; ++k) {
      dz_[k] += work_[k];
      dx_[k] -= ratio_[k] * work_[k];
    }
  }

  void limit(StepLengths& lengths, bool /*rough*/) override {
    const auto shorten = [](double& length, double value, double change) {
      if (value + length * change < 0) length = -value / change;
    };
    for (int k = 0; k < size_; ++k) {
      shorten(lengths.primal, to_double(x_[k]), to_double(dx_[k]));
      shorten(lengths.dual, to_double(z_[k]), to_double(dz_[k]));
    }
  }

 private:
  using Base = ScalarCone<T>;
  using Base::size_, Base::x_, Base::z_, Base::dx_, Base::dz_, Base::dual_residual_, Base::work_;

  [[nodiscard]] double trace() const override {
    double sum = 0;
    for (const T& value : x_) sum += to_double(value);
    return sum;
  }

  std::vector<T> ratio_;
};

}  // namespace

template <class T>
std::unique_ptr<BarrierCone<T>> make_linear_cone(int size, const std::vector<ScalarEntry>& entries) {
  return std::make_unique<LinearCone<T>>(size, entries);
}

template std::unique_ptr<BarrierCone<double>> make_linear_cone(int, const std::vector<ScalarEntry>&);
template std::unique_ptr<BarrierCone<Extended>> make_linear_cone(int, const std::vector<ScalarEntry>&);

}  // namespace bala
