#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "lib/methods/admm/admm.hpp"
#include "lib/methods/admm/semismooth_newton.hpp"
#include "lib/methods/context.hpp"
#include "lib/methods/forecast.hpp"

namespace bala {

/// The spectral bundle whose basis is the whole positive eigenspace of X - sigma Z(y). An iteration is a
/// batch of ADMM steps or one Newton step. ADMM goes first. When its end is far off, Newton's method gets a
/// turn, and keeps it for as long as it is the faster of the two.
class ProjectionBundle final : public Bundle {
 public:
  /// `budget` is that of Route::run.
  ProjectionBundle(const Context& context, double budget);

  [[nodiscard]] std::string_view name() const override { return "projection"; }
  [[nodiscard]] Resume resume(bool /*solved*/) const override { return {RouteKind::Projection}; }

  void minimize(const Subproblem& subproblem, Candidate& candidate) override;
  /// Returns |Z(dual) - z|, which bounds the violation, unless the exact value could end the solve.
  double evaluate(const std::vector<double>& dual) override;
  void update(const Step& step) override;
  void keep() override;
  [[nodiscard]] Point kept() const override;

  /// The kept point, if it is worth going on from.
  [[nodiscard]] Iterate kept_iterate() const {
    return overall_.best() < error_to_beat_ ? Iterate{kept(), kept_y_} : Iterate{};
  }

 private:
  /// A method's progress. The dual residual often falls long before the other errors follow it.
  struct Pace {
    Forecast error, primal_residual, dual_residual;

    [[nodiscard]] double rate() const { return std::max(error.rate(), dual_residual.rate()); }
    [[nodiscard]] double remaining(double target) const {
      return std::max(
          {error.remaining(target), primal_residual.remaining(target), dual_residual.remaining(target)});
    }
  };

  [[nodiscard]] const SplitPoint& point() const { return newton_ ? newton_->point() : admm_.point(); }
  [[nodiscard]] Point to_point(const std::vector<double>& w, const std::vector<double>& scales) const;
  void choose_method();
  [[nodiscard]] bool has_stalled() const;

  const Context& context_;
  double budget_;
  ScaledProblem problem_;
  Admm admm_;
  std::optional<SemismoothNewton> newton_;
  double error_to_beat_ = 1;  ///< That of a factor that was handed over. Only a lower one is progress.
  Forecast overall_;
  Pace by_admm_, by_newton_;        ///< The last is of this turn alone.
  double next_turn_ = 0;            ///< ADMM's seconds before which Newton's method gets no turn.
  double other_errors_ = HUGE_VAL;  ///< The candidate's, were its slack in the cone.
  double weighted_bound_ = 0;       ///< Its dual error by the bound alone.
  std::vector<double> flat_, kept_w_, kept_scales_, kept_y_;
  Point kept_x_;
};

}  // namespace bala
