#pragma once

#include <cmath>
#include <vector>

#include "lib/cones/cone.hpp"

namespace bala {

inline double nearest_power_of_two(double value) {
  return std::exp2(std::round(std::log2(value)));
}

/// A diagonal map of a Space onto itself that keeps every cone. Each scalar is multiplied by its factor, and
/// entry (i, j) of a matrix by the factors of both indices.
struct Scale {
  std::vector<double> scalars;
  std::vector<std::vector<double>> matrices;

  /// The map that divides by this one, and then multiplies every entry by `times`.
  [[nodiscard]] Scale inverse(double times = 1) const;

  void multiply(const Scale& other);

  /// Leaves a point that is not present as it is. Only powers of two keep the digits of low parts.
  void apply(Point& point) const;
};

/// Numbers the free parameters of a Space's scales, here called axes. Every entry of the space lies on two,
/// and is scaled by the factor of each. Entry (i, j) of a matrix lies on the axes of i and of j. A scalar
/// that can be scaled alone, or a cone that can only be scaled as a whole, lies on one axis twice.
class Axes {
 public:
  using Pair = AxisPair;

  /// The axes are numbered from `first`.
  explicit Axes(const Space& space, int first = 0);

  [[nodiscard]] int first() const { return first_; }
  [[nodiscard]] int end() const { return starts_.back(); }
  [[nodiscard]] const Pair& of_scalar(int index) const { return scalars_[index]; }
  [[nodiscard]] int of_index(int matrix, int i) const { return starts_[matrix] + i; }

  /// The scale with these factors, which are indexed by axis.
  [[nodiscard]] Scale scale(const std::vector<double>& factors) const;

 private:
  int first_;
  std::vector<Pair> scalars_;
  std::vector<int> starts_;  ///< The first axis of each matrix, and then the end.
};

}  // namespace bala
