#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "lib/methods/candidate.hpp"
#include "lib/methods/interior_point/cold_start.hpp"
#include "lib/methods/interior_point/cone.hpp"
#include "lib/methods/interior_point/interior_point_cost.hpp"
#include "lib/methods/interior_point/kkt/refinement.hpp"

namespace bala {

/// Where a warm start comes from, which says whether it may be centred already.
enum class StartOrigin {
  Elsewhere,
  ThisMethod,  ///< In an earlier solve, perhaps of other data.
  ThisRun,     ///< In lower precision.
};

/// Mehrotra's predictor-corrector, with Gondzio's correctors.
template <class T>
class InteriorPoint {
 public:
  /// The form and its analysis must outlive the method.
  InteriorPoint(const StandardForm& form, SchurAnalysis& analysis, const StepCost& cost,
                const BlockConeMaker<T>& make_block = {});

  /// Mehrotra's start where there are only scalars, and otherwise a multiple of the identity.
  void start_cold(ColdStart start = {});

  /// Starts at `iterate` if it is interior and centred, and otherwise at a nearby point of the central path,
  /// as far from the boundary as the iterate's errors require.
  void start_warm(const Iterate& iterate, StartOrigin origin);

  /// Takes one step, and returns its shorter length: 0 if the arithmetic has broken down. `regularization` is
  /// added to the Schur matrix's diagonal, so that dependent rows do not break its factorisation.
  double step(double regularization);

  void describe(Candidate& candidate) const;
  void write(Point& point) const;

  /// The point nearest to X, in the method's own metric, with A X = 0, if that is still inside the cone. It
  /// costs a factorisation.
  std::optional<Point> project_to_ray();

  [[nodiscard]] double complementarity() const { return complementarity_; }
  [[nodiscard]] double mu() const { return averages().mu; }
  /// The norm of C - A*y - Z, which bounds the violation.
  [[nodiscard]] double dual_residual() const { return std::sqrt(totals_.dual_residual_squares); }
  [[nodiscard]] double violation() const { return cone_->violation(0); }

  double tolerance = 0;

 private:
  [[nodiscard]] T right_side(std::size_t k) const { return static_cast<T>(joined(form_.b, form_.b_lows, k)); }
  [[nodiscard]] T less_dual_value(T value) const;
  bool start_by_least_squares();
  void measure();
  std::optional<StepLengths> find_direction();
  [[nodiscard]] bool is_sound() const;
  /// The complementarity as a DIMACS error, or 1 if that is less.
  [[nodiscard]] double gap() const;
  [[nodiscard]] Averages averages() const {
    return {complementarity_ / degree_, totals_.primal_squares / degree_};
  }
  bool factor_system(const Averages& averages, double absolute);
  void form_defect();
  void solve_once();
  void solve_accurately();
  StepLengths correct_centrality(double target, double fraction);
  StepLengths step_lengths(double fraction, bool rough);
  double advance(StepLengths lengths);
  void hold_back_residuals(double centering);

  const StandardForm& form_;
  const ScalarColumns& columns_;
  std::unique_ptr<BarrierCone<T>> cone_;
  std::unique_ptr<LinearSystem<T>> system_;
  Refinement<T> refinement_;
  int correctors_;
  double regularization_ = 0;
  std::vector<T> y_, dy_, saved_dy_, residual_, defect_;
  Totals<T> totals_;
  double degree_;
  double damping_;
  bool may_coarsen_;
  bool is_coarse_;  ///< Until such a factor no longer serves. See Regularization.
  double complementarity_ = 0;
  double direction_error_ = 0;  ///< Of A dX after refinement, in the units of the primal error.
  double held_ = 0;             ///< The share of the residual that the direction leaves in place.
};

}  // namespace bala
