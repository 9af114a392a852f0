#pragma once

#include <vector>

#include "lib/coefficients/constraint_operator.hpp"
#include "lib/linalg/extended.hpp"
#include "lib/methods/bala/paper/mixture.hpp"

namespace bala::paper {

/// All that a subproblem needs to know of a point X. Near a solution two points' Lagrangians differ by the
/// square of their distance, so in doubles the choice between them would be noise from 1e-8 on.
struct Image {
  std::vector<Extended> rows;  ///< A X
  Extended cost = 0;           ///< <C, X>
  Extended trace = 0;

  /// this = own this + weight other
  void combine(Extended own, Extended weight, const Image& other);
};

/// The linear minimisation oracle over Omega, for the methods that take one vector a step.
class Oracle {
 public:
  explicit Oracle(const StandardForm& form);

  /// The lowest eigenvalue of Z(dual) over all cones, with its atom. Large blocks are resolved to `accuracy`.
  /// It is NaN if Z is not finite.
  WeightedAtom lowest(const std::vector<double>& dual, double accuracy);

  [[nodiscard]] Image image(const std::vector<WeightedAtom>& atoms) const;

  /// The Frobenius norm of C, and the operator norm of A.
  [[nodiscard]] double cost_norm() const;
  [[nodiscard]] double constraint_norm() const;

 private:
  struct Block {
    SparseSymmetric slack;
    std::vector<std::pair<long, long>> places;  ///< In `slack`, of each slot and of its mirror.
    std::vector<double> vector;                 ///< The last eigenvector, which starts the next search.
  };

  const StandardForm& form_;
  ConstraintOperator data_;
  std::vector<Block> blocks_;
};

}  // namespace bala::paper
