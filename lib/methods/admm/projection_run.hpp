#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "lib/methods/admm/admm.hpp"
#include "lib/methods/admm/semismooth_newton.hpp"
#include "lib/methods/context.hpp"
#include "lib/methods/forecast.hpp"

namespace bala {

/// A run of ADMM, in batches of steps. When its end is far off, the semismooth Newton method takes over the
/// same scaled variables, for as long as it is the faster of the two.
class ProjectionRun final : public PrimalSource {
 public:
  explicit ProjectionRun(const Context& context);

  /// Takes a batch of ADMM steps or one Newton step, and reports it.
  std::optional<Outcome> step();

  [[nodiscard]] std::string_view name() const override { return "projection"; }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::Admm; }
  [[nodiscard]] StallRule::Limits stall_limits() const override;
  [[nodiscard]] Resume resume(bool /*solved*/) const override { return {RouteKind::Projection}; }
  void keep() override;
  [[nodiscard]] Point kept() const override;
  [[nodiscard]] Point hand_over() override;
  void abandon() override {
    admm_.release();
    newton_.reset();
  }

  [[nodiscard]] bool has_low_rank() const;

  /// The kept point, if it is worth going on from.
  [[nodiscard]] Iterate kept_iterate() const {
    return context_.monitor.stall_rule().forecast().best() < error_to_beat_ ? Iterate{kept(), kept_y_}
                                                                            : Iterate{};
  }

 private:
  /// A method's progress. The dual residual often falls long before the other errors follow it.
  struct History {
    Forecast error, primal_residual, dual_residual;

    [[nodiscard]] double rate() const { return std::max(error.rate(), dual_residual.rate()); }
    [[nodiscard]] double remaining(double target) const {
      return std::max(
          {error.remaining(target), primal_residual.remaining(target), dual_residual.remaining(target)});
    }
  };

  [[nodiscard]] const SplitPoint& point() const { return newton_ ? newton_->point() : admm_.point(); }
  [[nodiscard]] Point to_point(const std::vector<double>& w, const std::vector<double>& scales) const;
  bool push_to_face();
  void choose_method();
  void advance();
  /// (tr X / |X|)^2 over the order.
  [[nodiscard]] double rank_share() const;
  void watch_rank();
  [[nodiscard]] bool should_yield() const;
  /// |Z(y) - z|, which bounds the violation. It leaves Z(y) - z in `flat_`.
  double bound_violation();
  double exact_violation();

  const Context& context_;
  ScaledProblem problem_;
  Admm admm_;
  std::optional<SemismoothNewton> newton_;
  double error_to_beat_ = 1;  ///< That of a factor that was handed over. Only a lower one is progress.
  Candidate candidate_;
  long reports_ = 0;
  bool is_narrowing_ = false;
  double rank_share_ = 1;        ///< At the last report, if the run may yield.
  History by_admm_, by_newton_;  ///< The last is of this turn alone.
  double next_turn_ = 0;         ///< ADMM's seconds before which Newton's method gets no turn.
  std::vector<double> flat_, kept_w_, kept_scales_, kept_y_;
  Point kept_x_;
};

}  // namespace bala
