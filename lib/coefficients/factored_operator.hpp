#pragma once

#include <span>
#include <vector>

#include "lib/coefficients/constraint_operator.hpp"

namespace bala {

/// A dense matrix of rank one, weight v v' with |v| = 1, that is part of A_row or of C.
struct RankOneTerm {
  int row = kConstant;
  double weight = 0;
};

/// A block's data, with the dense matrices of rank one set apart.
struct SplitBlock {
  int order = 0;
  std::vector<BlockEntry> sparse{};  ///< In any order.
  std::vector<RankOneTerm> terms{};
  std::vector<double> term_vectors{};  ///< `order` numbers for each term.

  /// Adds a block of a form on the diagonal, from row `offset`.
  void append(const PsdBlock& block, int offset);
};

/// How a block's slots follow from factors of X.
struct FactoredBlock {
  int order = 0;
  int first_slot = 0;               ///< Of `positions`.
  std::vector<Position> positions;  ///< Where a constraint's sparse part is nonzero, with i >= j.
  SparseSymmetric pattern;          ///< The positions and their mirrors, with no added diagonal.
  std::vector<int> position_of;     ///< For each entry of `pattern`.
  std::vector<long> place_in_cost;  ///< The same.
  SparseSymmetric cost;             ///< The sparse part of C, on the pattern of all the data.

  int first_term_slot = 0;  ///< A term's slot holds v'Xv.
  std::vector<RankOneTerm> terms;
  std::vector<double> term_vectors;
  bool has_constraint_terms = false;

  /// A row that says v'Xv = 0 confines X to a face of the cone and has no finite multiplier, so a penalty
  /// enforces it poorly. Such a row is left empty, and factors must be kept orthogonal to its v.
  std::vector<RankOneTerm> faces;
  std::vector<double> face_basis;  ///< Orthonormal; `order` numbers for each face.

  /// Writes this block's slots of (a b' + b a') / 2, with half the work if a b' is said to be symmetric.
  void sample(const Rows& a, const Rows& b, bool symmetric, std::span<double> slots) const;

  /// Removes the components along the faces' vectors.
  void project(Rows& rows) const;
  void project(double* vector) const;
};

/// One block of Z(y) or of A*y: a sparse matrix plus the terms of rank one.
class BlockMatrix {
 public:
  enum class Cost { Included, LeftOut };

  BlockMatrix(const FactoredBlock& block, Cost cost);

  /// Sets it to `scale` times what these slots hold, plus C if that is included.
  void assign(double scale, std::span<const double> slots);

  /// result = this rows. Returns <rows, result>.
  double multiply(const Rows& rows, Rows& result) const;
  void multiply(const double* vector, double* result) const;

  /// Gershgorin's bounds on the spectrum.
  [[nodiscard]] std::pair<double, double> spectrum_bounds() const;

  SparseSymmetric sparse;
  std::vector<double> term_weights;

 private:
  /// Writes the terms' product with `rows` to `result`. Says whether there was any.
  bool multiply_terms(const Rows& rows, Rows& result) const;

  const FactoredBlock& block_;
  Cost cost_;
};

/// The constraint operator for blocks that are held as factors, so that no n by n matrix is formed unless the
/// data fill one. It has two fast cases. Positions that only C uses get no slot, so diagonal constraints cost
/// O(n) whatever C is. A dense matrix of rank one gets a single slot, after those of the scalars.
struct FactoredOperator : ConstraintOperator {
  FactoredOperator() = default;
  explicit FactoredOperator(const StandardForm& form);
  /// `scalar_part` is a form that has b and the scalars, and no blocks.
  FactoredOperator(StandardForm scalar_part, std::vector<SplitBlock> split_blocks);

  /// Gives the faces' rows multipliers that keep Z(dual) well within `tolerance` of the cone.
  void lift_faces(double tolerance, std::vector<double>& dual) const;

  int linear = 0;
  std::vector<Cone> cones;
  int scalars = 0;
  std::vector<FactoredBlock> blocks;
};

}  // namespace bala
