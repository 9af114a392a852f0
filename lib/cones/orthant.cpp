#include <algorithm>
#include <cmath>

#include "lib/cones/kinds.hpp"

namespace bala {
namespace {

/// The scalars of one sign.
class Orthant final : public Polyhedral {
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
