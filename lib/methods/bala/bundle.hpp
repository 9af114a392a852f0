#pragma once

#include <functional>
#include <vector>

#include "lib/methods/candidate.hpp"

namespace bala {

/// Minimise L_rho(X, y) = <C, X> + y'(b - A X) + rho/2 |b - A X|^2 over the bundle.
struct Subproblem {
  std::vector<double> center;  ///< y
  double penalty = 1;          ///< rho
  double trace_bound = 1;      ///< gamma
  /// Long inner solves poll this, and return their current point once it is true.
  std::function<bool()> must_stop;
  double center_value = 0;  ///< g(y)
};

/// The outcome of the descent test, with the candidate's errors.
struct Step : Estimates {
  bool descent = false;
  double priced_error = 0;  ///< The part of the gap error that is y times the residual.
  double predicted = 0;     ///< g(y) - g_k(z)
  double actual = 0;        ///< g(y) - g(z)
};

/// The paper's inner approximation Omega_k, with the oracle that feeds it. Each iteration calls minimize,
/// evaluate, update and perhaps keep, in that order.
class Bundle : public PrimalSource {
 public:
  [[nodiscard]] Algorithm algorithm() const final { return Algorithm::Bala; }

  /// Whether w is held to the trace bound. If not, the bound is raised to hold w.
  [[nodiscard]] virtual bool imposes_trace_bound() const { return false; }

  /// Step (a): finds w, and z = y + rho (b - A w) as the candidate's dual point.
  virtual void minimize(const Subproblem& subproblem, Candidate& candidate) = 0;

  /// Step (b): the oracle. Returns max(0, -lambda_min(Z(dual))), so that g = -b'dual + gamma times this,
  /// and remembers the point v that attains it. Also called once on the first centre.
  virtual double evaluate(const std::vector<double>& dual) = 0;

  /// An inexact oracle may have understated g at the centre, and no true value could then pass the descent
  /// test. Returns the violation there that the last v shows, or 0.
  virtual double violation_at_center(const Subproblem& /*subproblem*/) { return 0; }

  /// Step (c): makes the next bundle, which holds v and w.
  virtual void update(const Step& step) = 0;
};

/// Chooses rho, knowing only how the last step went.
class PenaltyPolicy {
 public:
  PenaltyPolicy() = default;
  PenaltyPolicy(const PenaltyPolicy&) = delete;
  PenaltyPolicy& operator=(const PenaltyPolicy&) = delete;
  virtual ~PenaltyPolicy() = default;

  [[nodiscard]] virtual double first() const = 0;
  virtual double next(double penalty, const Step& step, const Candidate& candidate) = 0;
};

}  // namespace bala
