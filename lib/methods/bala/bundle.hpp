#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "lib/model/result.hpp"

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

/// The subproblem's answer (w, z). The point w itself stays inside the bundle.
struct Candidate {
  std::vector<double> dual;      ///< z = y + rho (b - A w), as nearly as the subproblem was solved.
  std::vector<double> residual;  ///< b - A w
  double cost = 0;               ///< <C, w>
  /// A part of the gap that infeasibility may cancel. The errors can be small by that accident far from the
  /// optimum.
  double inner_gap = 0;
  double resolution = 0;  ///< A violation up to this may escape the oracle, and is small beside the errors.
  double trace = 0;
  int rank = 0;
  int bundle_size = 0;  ///< The vectors of the spectral subproblem, if one was solved.
  long inner_steps = 0;
  bool exhausted = false;  ///< The bundle can do no better, so the loop should end.
};

/// The outcome of the descent test.
struct Step {
  bool descent = false;
  double predicted = 0;  ///< g(y) - g_k(z)
  double actual = 0;     ///< g(y) - g(z)
  // Estimates of the candidate's DIMACS errors, in the engine's sense of primal and dual.
  double primal_error = 0;
  double dual_error = 0;
  double gap_error = 0;
  double error = 0;  ///< The worst of the three, once the dual point is repaired as far as it can be.
};

/// Holds a primal point, which may be costly to write out, and can remember it as the best so far.
class PrimalSource {
 public:
  PrimalSource() = default;
  PrimalSource(const PrimalSource&) = delete;
  PrimalSource& operator=(const PrimalSource&) = delete;
  virtual ~PrimalSource() = default;

  /// For the log; a string literal.
  [[nodiscard]] virtual std::string_view name() const = 0;

  /// What goes with the current w into a state file, but for rho. `solved` says that w seems to be final.
  [[nodiscard]] virtual Resume resume(bool /*solved*/) const { return {}; }

  /// If not, kept() gives the current w, and each point displaces the one before.
  [[nodiscard]] virtual bool remembers() const { return true; }

  /// Remembers the current w.
  virtual void keep() = 0;

  /// The w that keep() last remembered, as factors.
  [[nodiscard]] virtual Point kept() const = 0;

  /// The same, from a source that may then let go of its own copy, and call Monitor::recall to go on.
  [[nodiscard]] virtual Point hand_over() { return kept(); }

  /// For a w that diverges: a ray near it with A X = 0, if the method can find one. w itself has A w near b,
  /// and passes for a ray only once it is some 1e13 times too large.
  [[nodiscard]] virtual std::optional<Point> exact_ray() { return std::nullopt; }

  /// Completes the dual point that goes with kept(), where the source left some multipliers out.
  virtual void complete(std::vector<double>& /*dual*/) {}
};

/// The paper's inner approximation Omega_k, with the oracle that feeds it. Each iteration calls minimize,
/// evaluate, update and perhaps keep, in that order.
class Bundle : public PrimalSource {
 public:
  /// Whether w is held to the trace bound. If not, the bound is raised to hold w.
  [[nodiscard]] virtual bool imposes_trace_bound() const { return false; }

  /// Step (a): finds w and z.
  virtual void minimize(const Subproblem& subproblem, Candidate& candidate) = 0;

  /// Step (b): the oracle. Returns max(0, -lambda_min(Z(dual))), so that g = -b'dual + gamma times this,
  /// and remembers the point v that attains it. Also called once on the first centre.
  virtual double evaluate(const std::vector<double>& dual) = 0;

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

/// For a bundle that treats the constraints as exact, and has no use for rho.
class InfinitePenalty final : public PenaltyPolicy {
 public:
  static constexpr double kShown = 1e30;  ///< In logs and states.

  [[nodiscard]] double first() const override { return kShown; }
  double next(double penalty, const Step& /*step*/, const Candidate& /*candidate*/) override {
    return penalty;
  }
};

}  // namespace bala
