#pragma once

#include <vector>

#include "lib/engine/paper/mixture.hpp"
#include "lib/linalg/sparse_matrix.hpp"
#include "lib/model/standard_form.hpp"

namespace bala::paper {

/// All that a subproblem needs to know of a point X. Near a solution two points' Lagrangians differ by the
/// square of their distance, so in doubles the choice between them would be noise from 1e-8 on.
struct Image {
  std::vector<long double> rows;  ///< A X
  long double cost = 0;           ///< <C, X>
  long double trace = 0;

  /// this = own this + weight other
  void combine(long double own, long double weight, const Image& other);
};

/// The linear minimisation oracle over Omega, and the maps A and A* that go with it.
class Oracle {
 public:
  explicit Oracle(const StandardForm& form);

  /// The `count` lowest eigenvalues of Z(dual) over all cones, ascending, each with its atom. Large blocks
  /// are resolved to `accuracy`. Empty if Z is not finite.
  std::vector<WeightedAtom> lowest(const std::vector<double>& dual, int count, double accuracy);

  [[nodiscard]] Image image(const std::vector<WeightedAtom>& atoms) const;

  /// The Frobenius norm of C, and the operator norm of A.
  [[nodiscard]] double cost_norm() const;
  [[nodiscard]] double constraint_norm() const;

 private:
  struct Block {
    SparseSymmetric slack;
    std::vector<int> slots;       ///< Of each entry of `slack`.
    std::vector<double> vectors;  ///< The last eigenvectors, which start the next search.
  };

  void add_block(const PsdBlock& data, std::vector<std::vector<std::pair<int, double>>>& rows);
  /// The slots of `cost_weight` C - A* dual.
  [[nodiscard]] std::vector<double> slack_slots(double cost_weight, const double* dual) const;
  /// The inner products of C and of each A_i with the point that has these slots.
  [[nodiscard]] Image pair_with(std::vector<long double> point) const;

  // A slot is a scalar, or a position in a block's lower triangle at which any of the data is present. The
  // data are one sparse matrix over the slots, with C as its first row.
  const StandardForm& form_;
  std::vector<double> multiplicities_;  ///< 2 for a slot off the diagonal, and otherwise 1.
  std::vector<std::size_t> starts_{0};
  std::vector<int> slots_;
  std::vector<double> values_;
  std::vector<Block> blocks_;
};

}  // namespace bala::paper
