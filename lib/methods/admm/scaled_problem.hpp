#pragma once

#include <span>
#include <vector>

#include "lib/coefficients/constraint_operator.hpp"
#include "lib/methods/admm/cone_projector.hpp"
#include "lib/methods/admm/gram_system.hpp"

namespace bala {

/// A form on flat vectors, in variables X / s and s Z, for scales s that map K onto itself. A projection
/// method's penalty is s^2, so in these variables it is 1. It also counts the nominal time that is spent.
class ScaledProblem {
 public:
  explicit ScaledProblem(const StandardForm& form);

  void set_scales(std::vector<double> scales);
  void multiply_scales(double factor);  ///< This needs no new factorisation.
  [[nodiscard]] const std::vector<double>& scales() const { return scales_; }

  /// result = A x
  void apply(std::span<const double> x, std::span<double> result);
  /// result = A* y
  void adjoint(std::span<const double> y, std::span<double> result);
  /// result = b - A x
  void residual(std::span<const double> x, std::span<double> result);
  /// result = C - A* y
  void slack(std::span<const double> y, std::span<double> result);
  /// Solves with A A* in place.
  void solve(std::span<double> vector);
  void project(std::span<const double> w, std::span<double> x, ProjectionMode mode);

  /// <C, X> and the trace of X, before scaling.
  [[nodiscard]] double cost(std::span<const double> x) const;
  [[nodiscard]] double trace(std::span<const double> x) const;

  /// Factors A D A* for use as a preconditioner. The next solve() factors A A* again.
  void factor_weighted(std::span<const double> weights);

  const std::vector<double>& b;
  const FlatLayout layout;
  const ConstraintOperator data;  ///< Not scaled.
  ConeProjector cone;
  GramSystem gram;
  double seconds = 0;

 private:
  void count_pass();

  std::vector<double> scales_, scaled_;
  std::vector<double> identity_;  ///< Of the scalars.
  bool gram_is_plain_ = false;
};

/// A pair in K, in scaled variables, by its Moreau decomposition: x = P(w) and sigma z = x - w.
struct SplitPoint {
  explicit SplitPoint(const ScaledProblem& problem);

  [[nodiscard]] double z(std::size_t k) const { return (x[k] - w[k]) / sigma; }

  /// Gives up single precision once a residual of this norm comes near its rounding errors.
  void choose_precision(double residual_norm);

  std::vector<double> w, x;
  std::vector<double> slack;  ///< C - A*y, which z approaches.
  std::vector<double> y;
  double sigma = 1;
  bool single_precision = true;  ///< Whether projections may still be made in it.
};

}  // namespace bala
