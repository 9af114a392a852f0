#pragma once

#include <functional>
#include <vector>

#include "lib/methods/bala/low_rank/preconditioner.hpp"

namespace bala {

/// Lowers L_rho(RR', y) by truncated Newton steps on the factor (Steihaug 1983), each of which is guarded by
/// an exact line search, so that L_rho never rises. Once the rank is right these are Newton steps on the face
/// that R spans, and converge superlinearly.
class TruncatedNewton {
 public:
  struct Goal {
    double reduction = 0.1;  ///< Of the preconditioned gradient's norm.
    double decrease = 0;     ///< Do not stop early before L_rho has fallen by this much.
    long products = 0;       ///< The budget.
  };
  struct Report {
    double decrease = 0;
    long products = 0;
    bool converged = false;
  };

  TruncatedNewton(Lagrangian& lagrangian, Preconditioner& preconditioner)
      : lagrangian_(lagrangian), preconditioner_(preconditioner) {}

  Report minimize(const Goal& goal, const std::function<bool()>& must_stop);

  /// Fills columns of R that are zero, from `first`, with `vectors`, at whatever weight lowers L_rho most.
  /// Returns the decrease.
  double add_columns(const std::vector<double>& vectors, int first, double length);

  /// A matrix of R's shape that is free between calls.
  Rows& scratch();

 private:
  struct Direction {
    double length = 0;  ///< In the preconditioner's norm.
    double slope = 0;   ///< The model's change at t times the step is t slope + t^2 curvature.
    double curvature = 0;
    long products = 0;
    bool at_boundary = false;
  };
  struct Move {
    double share = 0;  ///< Of the step that was taken.
    double decrease = 0;
    bool as_modelled = false;
  };

  Direction conjugate_gradients(double decrement, double goal, long budget,
                                const std::function<bool()>& must_stop);
  Move take_step(const Direction& direction);
  void retract(double share);

  Lagrangian& lagrangian_;
  Preconditioner& preconditioner_;
  double radius_ = 0;
  Rows step_, residual_, search_, image_;
  std::vector<double> crosses_, step_squares_, predicted_, curved_, alpha_, beta_;
};

}  // namespace bala
