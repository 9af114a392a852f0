#pragma once

#include <functional>

#include "lib/methods/bala/low_rank/metric.hpp"
#include "lib/methods/bala/low_rank/quasi_newton.hpp"
#include "lib/platform/team_tuner.hpp"

namespace bala {

/// Lowers L_rho(RR', y) by quasi-Newton steps on the factor, each with an exact line search.
///
/// Moving the centre changes L_rho by the proximal term, so it is enough to come within a share of that.
class Descent {
 public:
  struct Goal {
    long steps = 0;        ///< The budget.
    double tightness = 1;  ///< Scales the share of the proximal term.
    double gap = 0;        ///< |<Z, RR'>| is part of the duality gap, and must be within this.
  };
  struct Report {
    long steps = 0;
    long budget = 1;
    double excess = 0;  ///< What was left to gain, over the share of the proximal term that is allowed.
  };

  Descent(Lagrangian& lagrangian, Metric& metric);

  Report run(const Goal& goal, const std::function<bool()>& must_stop);

  /// How many take a step soonest, or 0 if their number may not change.
  [[nodiscard]] int threads() const { return team_.best(); }

 private:
  Lagrangian& lagrangian_;
  Metric& metric_;
  TeamTuner team_;
  QuasiNewton quasi_newton_;
  Rows direction_;
};

}  // namespace bala
