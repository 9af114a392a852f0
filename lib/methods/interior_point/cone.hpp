#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "lib/cones/barrier.hpp"
#include "lib/methods/interior_point/kkt/block_schur.hpp"
#include "lib/methods/interior_point/kkt/linear_system.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// Sums over the cones at the current point.
template <class T>
struct Totals {
  T cost{};                          ///< <C, X>
  double trace = 0;                  ///< Of X.
  double primal_squares = 0;         ///< |X|^2
  double slack_squares = 0;          ///< |Z|^2
  double dual_residual_squares = 0;  ///< |C - A*y - Z|^2

  void operator+=(const Totals& other) {
    cost += other.cost;
    trace += other.trace;
    primal_squares += other.primal_squares;
    slack_squares += other.slack_squares;
    dual_residual_squares += other.dual_residual_squares;
  }
};

/// The scale of the current point, for the free scalars, which have none of their own.
struct Averages {
  double mu = 1;             ///< <X, Z> over the cones' degree.
  double primal_square = 1;  ///< |X|^2 over the same.
};

/// The entry of H for a free scalar of this value.
double free_weight(double value, const Averages& averages);

/// One cone's share of a primal-dual interior-point method: its X and Z, and a direction (dX, dZ).
/// Linearising X Z = target I gives dX = r - H dZ, where H is the cone's scaling, and dZ = (C - A*y - Z) -
/// A*dy.
template <class T>
class BarrierCone {
 public:
  BarrierCone() = default;
  BarrierCone(const BarrierCone&) = delete;
  BarrierCone& operator=(const BarrierCone&) = delete;
  virtual ~BarrierCone() = default;

  /// <X, Z> / mu on the central path.
  [[nodiscard]] virtual int degree() const = 0;

  /// Sets X and Z to zero.
  virtual void clear_point() = 0;
  /// Adds these multiples of the identity to them.
  virtual void add_identity(double primal, double slack) = 0;
  void set_identity(double primal, double slack) {
    clear_point();
    add_identity(primal, slack);
  }
  /// Takes X from `point`, and Z = C - A*y. Neither need be interior.
  virtual void load(const Point& point, const std::vector<T>& y) = 0;
  virtual void center(const Centering& centering) = 0;
  virtual void store(Point& point) const = 0;

  /// Prepares H at the current point, and says whether X and Z are both interior.
  virtual bool update_scaling() = 0;

  /// Subtracts A X from `residual`, forms the dual residual C - A*y - Z, and adds to `totals`. Only this
  /// takes the low parts of the data: steps with the high parts still remove the true residuals.
  virtual void add_residuals(const std::vector<T>& y, std::vector<T>& residual, Totals<T>& totals) = 0;

  /// max(known, -lambda_min(C - A*y)) for the y of the last residuals.
  [[nodiscard]] virtual double violation(double known) = 0;

  /// Adds A H A' to the system.
  virtual void assemble(const Averages& averages, LinearSystem<T>& system) = 0;

  /// Makes later directions remove only this share of the dual residual, until the residuals are next formed.
  virtual void scale_dual_residual(double share) = 0;
  virtual void clear_direction() = 0;
  /// Sets the direction for X Z = target I with dy = 0. If `corrected`, the direction that it replaces
  /// gives Mehrotra's correction.
  virtual void start_direction(double target, bool corrected) = 0;
  /// Adds to dX what would bring X Z into the band after a trial step.
  virtual void correct_centrality(const StepLengths& trial, const ProductBand& band) = 0;
  /// Changes dX and dZ by the effect of adding `change` to dy.
  virtual void add_to_dual_direction(const std::vector<T>& change) = 0;
  /// Subtracts A dX.
  virtual void subtract_direction(std::vector<T>& residual) const = 0;
  /// A saved direction can be restored once.
  virtual void save_direction() = 0;
  virtual void restore_direction() = 0;

  /// Shortens `lengths` to the boundary. A rough answer may be a few percent short.
  virtual void step_length(StepLengths& lengths, bool rough) = 0;
  /// <X, Z> after a step.
  [[nodiscard]] virtual T complementarity(const StepLengths& lengths) const = 0;
  virtual void take_step(const StepLengths& lengths) = 0;
};

/// Gives a block a cone of the caller's own, or null for the usual one. The cone adds to the system's `term`,
/// and may share `scratch` with the other cones of its thread.
template <class T>
using BlockConeMaker = std::function<std::unique_ptr<BarrierCone<T>>(int block, int term,
                                                                     std::vector<SchurScratch<T>>& scratch)>;

/// All the cones of `form` as one. Many small cones are shared out among the threads.
template <class T>
std::unique_ptr<BarrierCone<T>> make_product_cone(const StandardForm& form, const NormalPattern& pattern,
                                                  const BlockConeMaker<T>& make_block);

template <class T>
std::unique_ptr<BarrierCone<T>> make_free_cone(const ScalarColumns& columns);

/// Consecutive cones of scalars.
struct ConeRun {
  int first_column = 0;
  int columns = 0;
  std::span<const Cone> cones;
  std::span<const int> last_terms;  ///< From NormalPattern::cone_terms. Empty for nonnegative scalars.
};

template <class T>
std::unique_ptr<BarrierCone<T>> make_barrier_run(const NormalPattern& pattern, const ConeRun& run);

template <class T>
std::unique_ptr<BarrierCone<T>> make_psd_cone(const PsdBlock& block, int index, int term,
                                              std::vector<SchurScratch<T>>& scratch);

}  // namespace bala
