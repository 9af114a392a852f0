#pragma once

#include <vector>

#include "lib/methods/bala/low_rank/line_search.hpp"
#include "lib/methods/bala/low_rank/stacked_data.hpp"

namespace bala {

/// The nominal time of one step on a factor, from that of its product with Z and the entries in A.
double step_seconds(double product_seconds, double entries);

/// L_rho(RR', y) as a function of the factor R, with a penalty rho_k for each constraint. With
/// z_k = y_k + rho_k (b - A(RR'))_k, half its gradient is Z(z) R. Only entries in the data's pattern are
/// formed.
///
/// Slack scalars are minimised out, which holds each z_k within limits.
class Lagrangian {
 public:
  explicit Lagrangian(const StackedData& data);

  /// Takes a centre and the penalties rho `weights`, and recomputes everything from `factor`.
  void reset(const std::vector<double>& center, double rho, const std::vector<double>& weights);
  /// Follows a change in `factor` that leaves RR' as it was.
  void update_gradient();

  /// Moves R to the best point along `direction`, on which half the slope is `slope`.
  LineSearch::Step descend(const Rows& direction, double slope);

  /// The best share t of V V' in (1 - t) R R' + t V V'. R is not moved.
  LineSearch::Step best_share_of(const Rows& vertex);

  /// <Z(y), V V'>
  [[nodiscard]] double slack_at_center(const Rows& vectors);

  /// The norm of A(RR').
  [[nodiscard]] double image_norm();

  /// b - A X, with the slacks' part.
  [[nodiscard]] std::vector<double> residual() const;
  [[nodiscard]] std::vector<double> slack_values() const;
  /// The sum of (z_k - y_k)^2 / rho_k: what moving the centre to z adds to L_rho.
  [[nodiscard]] double proximal_term() const { return proximal_term_; }

  [[nodiscard]] const StackedData& data() const { return data_; }
  /// Z(z)
  [[nodiscard]] const BlockMatrix& slack() const { return slack_; }
  [[nodiscard]] const Rows& gradient() const { return gradient_; }
  [[nodiscard]] const std::vector<double>& dual() const { return dual_; }
  [[nodiscard]] double rho() const { return rho_; }
  /// Leaves a share of each constraint's weight where a slack is positive, and so adds nothing to the
  /// Hessian.
  void discount_idle(double share, std::vector<double>& weights) const;

  [[nodiscard]] double step_seconds() const;

  Rows factor;

 private:
  /// The limits that slacks put on a constraint's multiplier.
  struct Limits {
    int row = 0;
    double lower = -HUGE_VAL;
    double upper = HUGE_VAL;
  };

  /// Moves A X along motions_, and then updates z, Z and the gradient.
  void advance(double t);
  /// Sets up the line search for motions_, given <Z, X>'s coefficients of t and t^2.
  void prepare_line(double slope, double curvature);

  const StackedData& data_;
  std::vector<Limits> limits_;
  std::vector<float> is_equality_;  ///< 1 or 0. Loops over bytes and doubles together vectorise poorly.
  BlockMatrix slack_;
  Rows gradient_;
  std::vector<double> center_, penalties_, dual_;
  std::vector<double> misfit_;  ///< b - A(RR'), without the slacks.
  Buffer<Motion> motions_;
  double rho_ = 0;
  double proximal_term_ = 0;
  LineSearch line_;
};

}  // namespace bala
