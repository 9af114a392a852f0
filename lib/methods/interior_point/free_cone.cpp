#include "lib/methods/interior_point/scalar_cone.hpp"

namespace bala {
namespace {

/// A free scalar's weight is this many times that of a nonnegative one of its size on the central path.
constexpr double kFreeWeight = 100;

/// A run of free scalars, whose slack is always zero. Their H would be infinite, so a proximal term
/// dx^2 / (2 h) about the current point makes it finite (Meszaros 1998). The step then leaves dx / h of the
/// dual residual, which vanishes with mu.
template <class T>
class FreeCone final : public ScalarCone<T> {
 public:
  FreeCone(const ScalarColumns& columns, int first, int size)
      : ScalarCone<T>(columns, first, size), weights_(size) {}

  [[nodiscard]] int degree() const override { return 0; }

  void add_identity(double /*primal*/, double /*slack*/) override {}
  void center(const Centering& /*centering*/) override {}

  void load(const Point& point, const std::vector<T>& /*y*/) override {
    for (int k = 0; k < size_; ++k) x_[k] = point.scalars[scalar(k)] - point.scalars[scalar(k) + 1];
  }

  void store(Point& point) const override {
    for (int k = 0; k < size_; ++k) {
      store_parts(std::max(T(), x_[k]), point.scalars, point.lows, scalar(k));
      store_parts(std::max(T(), -x_[k]), point.scalars, point.lows, scalar(k) + 1);
    }
  }

  bool update_scaling() override { return true; }

  /// The residual of equations counts by its norm.
  [[nodiscard]] double violation(double known) override {
    return std::max(known,
                    std::sqrt(to_double(inner_product(size_, dual_residual_.data(), dual_residual_.data()))));
  }

  void assemble(const Averages& averages, LinearSystem<T>& system) override {
    for (int k = 0; k < size_; ++k) {
      weights_[k] = free_weight(to_double(x_[k]), averages);
      this->add_column(k, first_ + k, weights_[k], system);
    }
  }

  void start_direction(double /*target*/, bool /*corrected*/) override {
    for (int k = 0; k < size_; ++k) dx_[k] = -(weights_[k] * dual_residual_[k]);
  }

  void correct_centrality(const StepLengths& /*trial*/, const ProductBand& /*band*/) override {}

  void add_to_dual_direction(const std::vector<T>& change) override {
    this->form_negated_adjoint(change);
    for (int k = 0; k < size_; ++k) dx_[k] -= weights_[k] * work_[k];
  }

  void step_length(StepLengths& /*lengths*/, bool /*rough*/) override {}

 private:
  using Base = ScalarCone<T>;
  using Base::first_, Base::size_, Base::x_, Base::dx_, Base::dual_residual_, Base::work_;

  [[nodiscard]] int scalar(int k) const { return this->columns_.scalars[first_ + k]; }

  [[nodiscard]] double trace() const override {
    double sum = 0;
    for (const T& value : x_) sum += std::abs(to_double(value));
    return sum;
  }

  std::vector<T> weights_;
};

}  // namespace

double free_weight(double value, const Averages& averages) {
  return kFreeWeight * (value * value + averages.primal_square) / averages.mu;
}

template <class T>
std::unique_ptr<BarrierCone<T>> make_free_cone(const ScalarColumns& columns) {
  return std::make_unique<FreeCone<T>>(columns, columns.nonnegative, columns.free);
}

template std::unique_ptr<BarrierCone<double>> make_free_cone(const ScalarColumns&);
template std::unique_ptr<BarrierCone<Extended>> make_free_cone(const ScalarColumns&);

}  // namespace bala
