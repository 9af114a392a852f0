#include <algorithm>
#include <cmath>

#include "lib/cones/kinds.hpp"

namespace bala {
namespace {

/// The barrier -sum log x, for which H = diag(x / z).
template <class T>
class OrthantBarrier final : public Barrier<T> {
 public:
  explicit OrthantBarrier(const Cone& cone) : size_(cone.size), ratios_(size_), inverses_(size_) {}

  void center(const Centering& centering, T* x, T* z) const override {
    for (int k = 0; k < size_; ++k) {
      const double d = to_double(x[k]) / centering.primal_scale - to_double(z[k]) / centering.slack_scale;
      x[k] = centering.primal(d);
      z[k] = centering.slack(d);
    }
  }

  bool update(const T* x, const T* z) override {
    for (int k = 0; k < size_; ++k) {
      if (!(to_double(x[k]) > 0 && to_double(z[k]) > 0)) return false;
      inverses_[k] = T(1.0) / z[k];
      ratios_[k] = x[k] * inverses_[k];
    }
    return true;
  }

  void write_scaling(ScalingTerms<T>& terms) const override {
    terms.diagonal = ratios_;
    terms.weights.clear();
  }

  void subtract_scaled(const T* v, T* dx) const override {
    for (int k = 0; k < size_; ++k) dx[k] -= ratios_[k] * v[k];
  }

  void aim(const T* x, double target, bool corrected, T* dx, T* dz) const override {
    for (int k = 0; k < size_; ++k)
      dx[k] = (corrected ? T(target) - dx[k] * dz[k] : T(target)) * inverses_[k] - x[k];
  }

  void correct_centrality(T* x, T* z, const ProductBand& band, T* dx) const override {
    for (int k = 0; k < size_; ++k)
      dx[k] += T(band.correction(to_double(x[k]) * to_double(z[k]))) * inverses_[k];
  }

  void shorten(StepLengths& lengths, const T* x, const T* dx, const T* z, const T* dz) const override {
    const auto reach = [&](double length, const T* point, const T* direction) {
      for (int k = 0; k < size_; ++k) {
        const double change = to_double(direction[k]);
        if (to_double(point[k]) + length * change < 0) length = -to_double(point[k]) / change;
      }
      return length;
    };
    lengths = {reach(lengths.primal, x, dx), reach(lengths.dual, z, dz)};
  }

  [[nodiscard]] double violation(const T* z) const override {
    return -to_double(std::ranges::min(std::span(z, size_), {}, to_double<T>));
  }

 private:
  int size_;
  std::vector<T> ratios_, inverses_;
};

/// The scalars of one sign. The methods take only the nonnegative ones.
class Orthant final : public WithBarrier<OrthantBarrier, Polyhedral> {
 public:
  explicit Orthant(double sign) : sign_(sign) {}

  [[nodiscard]] ConeKind dual() const override {
    return sign_ > 0 ? ConeKind::Nonnegative : ConeKind::Nonpositive;
  }

  void write_identity(const Cone& /*cone*/, std::span<double> e) const override {
    std::ranges::fill(e, sign_);
  }

  [[nodiscard]] double deficit(const Cone& /*cone*/, std::span<const Extended> u) const override {
    double worst = -HUGE_VAL;
    for (const Extended& value : u) worst = std::max(worst, -sign_ * value.high);
    return worst;
  }

  void project(const Cone& /*cone*/, std::span<const double> w, std::span<double> x) const override {
    for (std::size_t k = 0; k < w.size(); ++k) x[k] = sign_ * w[k] > 0 ? w[k] : 0;
  }

  void apply_jacobian(const Cone& /*cone*/, std::span<const double> w, std::span<double> h) const override {
    for (std::size_t k = 0; k < w.size(); ++k) h[k] = sign_ * w[k] > 0 ? h[k] : 0;
  }

  void write_slopes(const Cone& cone, std::span<const double> w, std::span<double> slopes) const override {
    std::ranges::fill(slopes, 1);
    apply_jacobian(cone, w, slopes);
  }

 private:
  double sign_;
};

}  // namespace

const Geometry& nonnegative_geometry() {
  static const Orthant nonnegative(1);
  return nonnegative;
}

const Geometry& nonpositive_geometry() {
  static const Orthant nonpositive(-1);
  return nonpositive;
}

}  // namespace bala
