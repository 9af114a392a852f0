#pragma once

#include "lib/coefficients/exact_problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

/// Facial reduction of an exact_problem() by its factors, which changes no digit of the data. Each takes away
/// the row and column at its pivot, which X v = 0 expresses by the others.
class ExactFace {
 public:
  /// `exact` must outlive the face. A restored slack is outside its cone by a small share of `tolerance`.
  ExactFace(const Problem& exact, double tolerance);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] bool is_whole() const { return exact_.weight_factors.empty() && exact_.lmi_factors.empty(); }

  /// Matrices must be factors.
  [[nodiscard]] Solution restore(Solution solution) const;
  [[nodiscard]] Solution reduce(Solution solution) const;

 private:
  const Problem& exact_;
  double tolerance_;
  Problem problem_;
};

}  // namespace bala
