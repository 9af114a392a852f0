#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "lib/methods/stall_rule.hpp"
#include "lib/model/result.hpp"

namespace bala {

/// Differences in a long sum below this share of its terms are rounding.
inline constexpr double kRoundingInSum = 1e-14;

/// What a method tells the monitor of its current pair (X, y). X itself stays inside the method.
struct Candidate {
  std::vector<double> dual;      ///< y
  std::vector<double> residual;  ///< b - A X
  double cost = 0;               ///< <C, X>
  /// For an exact form: <C, X> - b'y, which doubles would lose, and the low parts of y.
  std::optional<double> gap;
  std::vector<double> dual_lows;
  /// A part of the gap that infeasibility may cancel. The errors can be small by that accident far from the
  /// optimum.
  double inner_gap = 0;
  double resolution = 0;  ///< A violation up to this may go unseen, and is small beside the errors.
  double trace = 0;

  long steps = 1;   ///< Since the last candidate. Methods with very cheap steps take them in batches.
  double work = 0;  ///< The estimated seconds of those steps.
  /// What shows progress to the stall rule. If there is nothing here, the worst error does.
  std::vector<StallRule::Measure> measures;
  bool exhausted = false;  ///< The method can do no better, so its run should end.

  // For the log, from the methods that have them.
  std::optional<int> rank;
  std::optional<int> bundle_size;
  std::optional<long> inner_steps;
};

/// Estimates of a candidate's DIMACS errors, in the engine's sense of primal and dual.
struct Estimates {
  double primal_error = 0;
  double dual_error = 0;
  double gap_error = 0;
  double error = 0;  ///< The worst of the three, once the dual point is repaired as far as it can be.
};

/// A running method, as the monitor sees it. It holds X, which may be costly to write out, and can remember
/// it as the best so far.
class PrimalSource {
 public:
  PrimalSource() = default;
  PrimalSource(const PrimalSource&) = delete;
  PrimalSource& operator=(const PrimalSource&) = delete;
  virtual ~PrimalSource() = default;

  /// The route's name in the log; a string literal.
  [[nodiscard]] virtual std::string_view name() const = 0;
  [[nodiscard]] virtual Algorithm algorithm() const = 0;
  /// How long the method should be given to make progress. By default it never stalls.
  [[nodiscard]] virtual StallRule::Limits stall_limits() const { return {}; }

  /// What goes with the current X into a state file, but for rho. `solved` says that X seems to be final.
  [[nodiscard]] virtual Resume resume(bool /*solved*/) const { return {}; }
  /// If not, kept() gives the current X, and each point displaces the one before.
  [[nodiscard]] virtual bool remembers() const { return true; }
  /// Remembers the current X.
  virtual void keep() = 0;
  /// The X that keep() last remembered, as factors.
  [[nodiscard]] virtual Point kept() const = 0;
  /// The same, from a source that may then let go of its own copy, and call Monitor::recall to go on.
  [[nodiscard]] virtual Point hand_over() { return kept(); }
  /// The run has failed, perhaps for want of memory. Frees what kept() does not need.
  virtual void abandon() {}

  /// For an X that diverges: a ray near it with A X = 0, if the method can find one. X itself has A X near b,
  /// and passes for a ray only once it is some 1e13 times too large.
  [[nodiscard]] virtual std::optional<Point> exact_ray() { return std::nullopt; }
  /// Completes the dual point that goes with kept(), where the source left some multipliers out.
  virtual void complete(std::vector<double>& /*dual*/) {}
};

}  // namespace bala
