#pragma once

#include <array>
#include <vector>

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

/// A diagonal map of a Space onto itself that keeps every cone. Each scalar is multiplied by its factor, and
/// entry (i, j) of a matrix by the factors of both indices.
struct Scale {
  std::vector<double> scalars;
  std::vector<std::vector<double>> matrices;

  /// The map that divides by this one, and then multiplies every entry by `times`.
  [[nodiscard]] Scale inverse(double times = 1) const;

  void multiply(const Scale& other);

  /// Leaves a point that is not present as it is.
  void apply(Point& point) const;
};

/// Numbers the free parameters of a Space's scales, here called axes. Every entry of the space lies on two,
/// and is scaled by the factor of each:
///
///     entry (i, j) of a matrix, packed or not    the axes of i and of j
///     a rotated cone (u0, u1, ...)               those of the matrix [u0 .; . u1], with the rest off its
///     diagonal a second-order cone, or any other scalar   one axis of its own, twice
class Axes {
 public:
  using Pair = std::array<int, 2>;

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
