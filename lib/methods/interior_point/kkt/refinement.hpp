#pragma once

#include <functional>
#include <vector>

#include "lib/methods/interior_point/kkt/linear_system.hpp"

namespace bala {

/// Drives the defect of a Newton direction to zero by the generalised conjugate residual method (Eisenstat,
/// Elman and Schultz 1983), with the factored system as its preconditioner. Unlike plain iterative
/// refinement, it converges when the factor is far off in a few directions, as after a replaced pivot.
///
/// Products with the Schur matrix are never formed apart. Each change is made to the direction itself, and
/// its effect on the defect observed, so the defect that is left includes every rounding error.
template <class T>
class Refinement {
 public:
  using Vector = std::vector<T>;
  /// Adds a change to the dual direction, and brings the defect up to date.
  using Apply = std::function<void(const Vector& change)>;

  /// Defects are measured with these weights, which must outlive the object.
  Refinement(const std::vector<double>& weights, int most_passes);

  /// Returns the norm of the defect, once it is under `enough` or no longer falls. Makes at least one pass.
  double run(LinearSystem<T>& system, const Apply& apply, const Vector& defect, double enough);

  [[nodiscard]] double norm(const Vector& defect) const;

  int passes = 0;  ///< Of the last run.

 private:
  /// A change of the direction, and what it takes off the defect. These effects are orthonormal.
  struct Pass {
    Vector change, effect;
  };

  [[nodiscard]] T inner(const Vector& a, const Vector& b) const;
  bool absorb(int pass, const Vector& defect);

  const std::vector<double>& weights_;
  std::vector<Pass> passes_;
  Vector least_;    ///< The least defect that the passes so far can make.
  Vector pending_;  ///< The change that would make it.
};

}  // namespace bala
