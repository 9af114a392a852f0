#pragma once

#include <array>
#include <vector>

#include "lib/coefficients/stacked_data.hpp"
#include "lib/methods/bala/bundle.hpp"

namespace bala {

/// The change in L_rho along a line, c[0] t + c[1] t^2 + c[2] t^3 + c[3] t^4.
struct Quartic {
  std::array<double, 4> c{};

  [[nodiscard]] double operator()(double t) const { return t * (c[0] + t * (c[1] + t * (c[2] + t * c[3]))); }

  /// The best t from 0 to `limit`.
  [[nodiscard]] double minimizer(double limit) const;
};

/// The nominal time of one preconditioned Hessian product, with `pattern` sparse entries and `entries` in A.
double product_seconds(double order, int width, double pattern, double entries);

/// L_rho(RR', y) as a function of the factor R. With z = y + rho (b - A(RR')), half its gradient is Z(z) R,
/// and half its Hessian is D -> Z(z) D + rho A*(A(RD' + DR')) R. Only entries in the data's pattern are
/// formed.
class Lagrangian {
 public:
  explicit Lagrangian(const StackedData& data);

  /// Takes a new centre and penalty, and recomputes everything from `factor`, which may have been changed.
  void reset(const std::vector<double>& center, double penalty);

  /// result = half the Hessian times `direction`. Returns <direction, result>.
  double hessian(const Rows& direction, Rows& result);

  /// Prepares the next three calls for the line along `direction`. `scratch` is overwritten.
  void look_along(const Rows& direction, Rows& scratch);
  /// The exact change in L_rho at a point of that line.
  [[nodiscard]] double change(double length) const;
  [[nodiscard]] double best_length(double limit) const;
  void move(const Rows& direction, double length);

  /// result = A(ab' + ba') / 2
  void measure(const Rows& a, const Rows& b, std::vector<double>& result);

  /// <C, RR'>
  [[nodiscard]] double cost() const;

  [[nodiscard]] const StackedData& data() const { return data_; }
  /// Z(z)
  [[nodiscard]] const BlockMatrix& slack() const { return slack_; }
  [[nodiscard]] const Rows& gradient() const { return gradient_; }
  [[nodiscard]] const std::vector<double>& residual() const { return residual_; }
  [[nodiscard]] const std::vector<double>& dual() const { return dual_; }
  /// The value of each slack. A constraint whose slack is positive adds nothing to the Hessian.
  [[nodiscard]] const std::vector<double>& slack_values() const { return slack_values_; }
  [[nodiscard]] double penalty() const { return penalty_; }

  /// The nominal time of one Hessian product.
  [[nodiscard]] double product_seconds() const;

  Rows factor;

 private:
  void refresh();
  /// Zeroes the entries of the constraints whose slacks are positive.
  void drop_inactive(std::vector<double>& values) const;
  /// By how much the multiplier would pass its limit if the slack were zero; negative if it is within.
  [[nodiscard]] double excess(std::size_t slack) const;

  const StackedData& data_;
  double penalty_ = 1;
  std::vector<double> residual_, dual_, slack_values_;
  Quartic line_;  ///< The change along the line, if no slack leaves or reaches zero.
  BlockMatrix slack_;
  BlockMatrix penalty_matrix_;
  Rows gradient_;
  std::vector<double> slots_, linear_, quadratic_, active_linear_, active_quadratic_;
};

}  // namespace bala
