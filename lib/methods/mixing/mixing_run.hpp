#pragma once

#include <vector>

#include "lib/linalg/eigen/krylov.hpp"
#include "lib/linalg/noise.hpp"
#include "lib/methods/context.hpp"
#include "lib/methods/mixing/mixing_method.hpp"
#include "lib/methods/mixing/mixing_point.hpp"
#include "lib/methods/mixing/rayleigh_ritz.hpp"

namespace bala {

/// The error that sweeps in single precision can be relied on to reach.
inline constexpr double kSweepFloor = 1e-7;

/// A run of the mixing method, in batches of sweeps. X always meets the constraints, and y is the multiplier
/// that fits X. Single precision takes it to errors of about 1e-7.
class MixingRun final : public PrimalSource {
 public:
  MixingRun(const Context& context, const RowProblem& problem);

  /// Takes a batch of sweeps, and reports it.
  std::optional<Outcome> step();

  [[nodiscard]] std::string_view name() const override { return "low-rank"; }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::Mixing; }
  [[nodiscard]] StallRule::Limits stall_limits() const override;
  [[nodiscard]] Resume resume(bool solved) const override;

  /// The objective only falls, so the last point is the one to return, and a large factor is never copied.
  [[nodiscard]] bool remembers() const override { return false; }
  void keep() override {}
  [[nodiscard]] Point kept() const override;
  [[nodiscard]] Point hand_over() override;
  void complete(std::vector<double>& dual) override;

  [[nodiscard]] const std::vector<double>& dual() const { return dual_; }

 private:
  void start_from(const Point& point);
  void fit_multipliers();
  [[nodiscard]] long next_batch() const;
  void sweep_batch();
  void describe();
  double find_violation();
  double search_krylov();
  void add_missing_columns();

  const Context& context_;
  const RowProblem& problem_;
  Candidate candidate_;
  MixingPoints points_;
  MixingFactor factor_;
  MixingMethod sweeps_;
  RayleighRitz ritz_;
  std::vector<double> dual_, start_, missing_;
  Krylov krylov_;
  Noise noise_;
  double cost_ = 0;
  double in_range_ = 0;  ///< The violation that the factor's own columns show, in the RowProblem's units.
  double earlier_in_range_ = 0;  ///< The same, before the last batch.
  double resolution_ = 0;        ///< The violation that the tolerance allows, in the same units.
  double unit_ = 1;              ///< Bounds the size of one of those units in Z's.
  int rank_ = 0;
  bool full_ = true;       ///< Whether no column is to spare, so that the rank may be too small.
  double age_ = 0;         ///< The sweeps that set the over-relaxation.
  long plain_sweeps_ = 0;  ///< Those still to be made with no over-relaxation.
  long batch_ = 0;
  /// The over-relaxation after k sweeps is 2 - delay / (k + delay). Like Nesterov's momentum, it grows as the
  /// modes that are left become slower. The best delay is about the number of digits wanted, up to the
  /// default's.
  double delay_;
  double last_target_;     ///< The monitor lowers its target whenever a point fails.
  bool is_rough_ = false;  ///< Whether the next batch is in 16 bits.
  bool at_floor_ = false;  ///< Whether the next batch is the last that single precision can gain from.
};

}  // namespace bala
