#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <span>
#include <vector>

#include "lib/engine/interior_point/block_schur.hpp"
#include "lib/engine/interior_point/schur_matrix.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

struct StepLengths {
  double primal = 0;
  double dual = 0;
};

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

/// How a point near the boundary is moved onto the central path: each eigenvalue d of X / primal_scale -
/// Z / slack_scale is split into the x and z with x - z = d and x z = product.
struct Centering {
  double primal_scale = 1;
  double slack_scale = 1;
  double product = 0;

  [[nodiscard]] double primal(double d) const { return primal_scale * part(d); }
  [[nodiscard]] double slack(double d) const { return slack_scale * part(-d); }

 private:
  [[nodiscard]] double part(double d) const {
    const double larger = (std::abs(d) + std::sqrt(d * d + 4 * product)) / 2;
    return d >= 0 ? larger : product / larger;
  }
};

/// One cone's share of a primal-dual interior-point method: its X and Z, and a direction (dX, dZ).
template <class T>
class BarrierCone {
 public:
  BarrierCone() = default;
  BarrierCone(const BarrierCone&) = delete;
  BarrierCone& operator=(const BarrierCone&) = delete;
  virtual ~BarrierCone() = default;

  /// <X, Z> / mu on the central path.
  [[nodiscard]] virtual int degree() const = 0;

  /// Sets X and Z to these multiples of the identity.
  virtual void start_cold(double primal, double slack) = 0;
  /// Takes X from `point`, and Z = C - A*y. Neither need be interior.
  virtual void start_from(const Point& point, const std::vector<T>& y) = 0;
  virtual void center(const Centering& centering) = 0;
  virtual void write(Point& point) const = 0;

  /// Factors X and Z, and says whether both are interior.
  virtual bool factor() = 0;

  /// Subtracts A X from `residual`, forms the dual residual C - A*y - Z, and adds to `totals`.
  virtual void measure(const std::vector<T>& y, std::vector<T>& residual, Totals<T>& totals) = 0;

  /// max(0, -lambda_min(C - A*y)) for the y last measured.
  [[nodiscard]] virtual double violation() const = 0;

  virtual void add_schur(SchurMatrix<T>& schur) = 0;

  /// Sets the direction that aims at X Z = target I with dy = 0. If `correct`, the direction that it replaces
  /// gives Mehrotra's second-order term.
  virtual void aim(double target, bool correct) = 0;
  /// Changes the direction by the effect of adding `change` to dy.
  virtual void adjust(const std::vector<T>& change) = 0;
  /// Subtracts A dX.
  virtual void subtract_direction(std::vector<T>& residual) const = 0;

  /// Shortens `lengths` to the boundary. A rough answer may be a few percent short.
  virtual void limit(StepLengths& lengths, bool rough) = 0;
  /// <X, Z> after a step.
  [[nodiscard]] virtual T complementarity(const StepLengths& lengths) const = 0;
  virtual void move(const StepLengths& lengths) = 0;
};

/// All the cones of `form` as one. Many small cones are shared out among the threads.
template <class T>
std::unique_ptr<BarrierCone<T>> make_product_cone(const StandardForm& form);

/// `entries` are those of the cone's own columns.
template <class T>
std::unique_ptr<BarrierCone<T>> make_linear_cone(int size, const std::vector<ScalarEntry>& entries);

template <class T>
std::unique_ptr<BarrierCone<T>> make_second_order_cone(int first, int size,
                                                       const std::vector<ScalarEntry>& entries);

template <class T>
std::unique_ptr<BarrierCone<T>> make_psd_cone(const StandardForm& form, int block,
                                              std::vector<SchurScratch<T>>& scratch);

}  // namespace bala
