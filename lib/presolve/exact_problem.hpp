#pragma once

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

/// The problem with all the digits that its file gave: see Problem::lows.
Problem with_decimals(const Problem& problem);

/// The same, with exposing coefficients held as factors. One is a matrix w v v' of small signs v that is all
/// the data of a free variable, or of an equality, such as the balance e'X e = 0 of a graph partition. It
/// forces X v = 0, and its multiplier must grow as the inverse of the tolerance. Summed entry by entry, it
/// would drown the rest of the slack even in double-double. A matrix gets at most one.
Problem exact_problem(const Problem& problem);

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
