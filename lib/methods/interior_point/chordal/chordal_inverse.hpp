#pragma once

#include "lib/methods/interior_point/chordal/clique_matrix.hpp"

namespace bala {

/// Factors a summed matrix in place by the multifrontal method, and says whether it is positive definite.
/// Each square is left with its columns of the Cholesky factor, and the update that went to its parent.
bool factor_fronts(CliqueMatrix& fronts);

/// A shift that makes a summed matrix positive definite, within a factor of 2 of the least unless rounding
/// hides that, and infinite if there is none. Leaves the shifted matrix factored in `fronts`.
double least_definite_shift(const CliqueMatrix& matrix, CliqueMatrix& fronts);

/// Those fronts, or zeros if there is no such shift.
CliqueMatrix shifted_fronts(const CliqueMatrix& matrix);

/// A dense positive definite matrix G whose inverse has a chordal pattern: Z^-1, or the completion of X with
/// the largest determinant. Split at a clique into its own indices N and its separator S, G is known by its
/// entries on the pattern, and by L and P in
///
///     G_SN = -G_SS L,    G_NN = P + L' G_SS L.
///
/// The first holds for all the rows beyond N, too. The recursions are those of Andersen, Dahl and
/// Vandenberghe
/// ("Logarithmic barriers for sparse matrix cones", 2013).
class ChordalInverse {
 public:
  explicit ChordalInverse(const CliqueTree& tree);

  /// Becomes the inverse of the matrix that factor_fronts() has factored.
  void invert(const CliqueMatrix& fronts);
  /// Becomes the completion of `entries`, and says whether their squares are all positive definite.
  bool complete();

  [[nodiscard]] View<double> pivot(int clique) const;     ///< P
  [[nodiscard]] View<double> coupling(int clique) const;  ///< L

  /// Writes all of G, with its indices in the order of dense_places().
  void write_dense(const std::vector<int>& places, View<double> dense) const;

  CliqueMatrix entries;  ///< Shared.

 private:
  std::vector<long> starts_{0};
  Buffer<double> panels_;  ///< For each clique, P above L.
  Dense<double> square_, spare_;
};

/// Numbers a block's indices from the root down.
std::vector<int> dense_places(const CliqueTree& tree);

/// The entries of `left` D `right` on the pattern, for a summed matrix D, in about the time of ten sparse
/// factorisations however dense the two are. It is the derivative of the recursion that inverts on the
/// pattern.
class Sandwich {
 public:
  explicit Sandwich(const CliqueTree& tree);

  /// Holds D before a product, and the product afterwards, shared. Neither need be symmetric.
  CliqueMatrix matrix;

  void multiply(const ChordalInverse& left, const ChordalInverse& right);

  /// For Mehrotra's correction. Where `mixed` and `plain` both hold the symmetric D, and `outer`
  /// holds H, leaves X (H + D Y D) Y in `outer`, and Y D X D Y in `inner`.
  friend void multiply_twice(const ChordalInverse& x, const ChordalInverse& y, Sandwich& mixed,
                             Sandwich& plain, Sandwich& outer, Sandwich& inner);

 private:
  /// Makes D into D + first `middle` second, where each of the two is a Sandwich's square.
  struct Insert {
    Operand first;
    const ChordalInverse& middle;
    Operand second;
  };

  void ascend(int k, const ChordalInverse& left, const ChordalInverse& right, const Insert* insert = nullptr);
  /// The clique's separator square must have come from its parent, here and in an insert's squares.
  void descend(int k, const ChordalInverse& left, const ChordalInverse& right,
               const Insert* insert = nullptr);

  Buffer<double> column_, row_;
};

}  // namespace bala
