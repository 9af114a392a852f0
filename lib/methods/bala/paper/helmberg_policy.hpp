#pragma once

#include "lib/methods/bala/bundle.hpp"
#include "lib/methods/monitor.hpp"

namespace bala::paper {

/// The rule for rho in Helmberg's ConicBundle, after Kiwiel (1990). A parabola through g(y), the predicted
/// slope and g(z) proposes a penalty, which is taken once a run of like steps bears it out.
class HelmbergPolicy final : public PenaltyPolicy {
 public:
  /// Where a guessed trace bound is what makes the steps so predictable, the policy raises that instead.
  HelmbergPolicy(double first, Monitor& monitor) : first_(first), monitor_(monitor) {}

  [[nodiscard]] double first() const override { return first_; }
  double next(double penalty, const Step& step, const Candidate& candidate) override;

 private:
  double first_;
  Monitor& monitor_;
  int descents_ = 0;  ///< In a row, since rho last moved.
  int nulls_ = 0;
};

/// Doubles the trace bound if it is a guess and `trace` fills it, and says whether it did.
bool raise_filled_guess(Monitor& monitor, double trace);

}  // namespace bala::paper
