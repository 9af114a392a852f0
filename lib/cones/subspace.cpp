#include <algorithm>
#include <cmath>

#include "lib/cones/kinds.hpp"

namespace bala {
namespace {

/// The whole space, or the origin. Each is the other's dual.
class Subspace final : public Polyhedral {
 public:
  explicit Subspace(bool whole) : whole_(whole) {}

  [[nodiscard]] ConeKind dual() const override { return whole_ ? ConeKind::Zero : ConeKind::Free; }
  [[nodiscard]] bool is_subspace() const override { return true; }
  [[nodiscard]] bool constrains() const override { return !whole_; }

  void write_identity(const Cone& /*cone*/, std::span<double> e) const override { std::ranges::fill(e, 0); }

  [[nodiscard]] double deficit(const Cone& /*cone*/, std::span<const Extended> u) const override {
    if (whole_) return 0;
    double largest = 0;
    for (const Extended& value : u) largest = std::max(largest, std::abs(value.high));
    return largest;
  }

  void project(const Cone& /*cone*/, std::span<const double> w, std::span<double> x) const override {
    for (std::size_t k = 0; k < w.size(); ++k) x[k] = whole_ ? w[k] : 0;
  }

 private:
  bool whole_;
};

}  // namespace

const Geometry& free_geometry() {
  static const Subspace whole(true);
  return whole;
}

const Geometry& zero_geometry() {
  static const Subspace origin(false);
  return origin;
}

}  // namespace bala
