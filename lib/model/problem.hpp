#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "lib/linalg/symmetric_matrix.hpp"

namespace bala {

enum class Sense { Minimize, Maximize };

enum class ConeKind {
  Free,
  Zero,
  Nonnegative,
  Nonpositive,
  SecondOrder,         ///< u0 >= |(u1, ...)|
  RotatedSecondOrder,  ///< 2 u0 u1 >= |(u2, ...)|^2 with u0, u1 >= 0
  PackedPsd,           ///< A PSD matrix down the columns of its lower triangle, off-diagonals times sqrt(2)
  Exponential,         ///< The closure of u0 >= u1 exp(u2 / u1) with u1 > 0
  DualExponential,     ///< (e u0, -u2, -u1) is in the exponential cone
  Power,      ///< The product of u_i^weights_i over the first entries, which are >= 0, is at least the rest's
              ///< length
  DualPower,  ///< The same with u_i / weights_i in place of each u_i
};

/// A run of `size` consecutive scalars that lies in one cone.
struct Cone {
  ConeKind kind = ConeKind::Free;
  int size = 0;
  std::vector<double>
      weights{};  ///< Of a power cone or its dual: from 1 to `size` of them, positive, with sum 1.
  bool operator==(const Cone&) const = default;
};

/// A product of cones: runs of scalars, and PSD matrices.
struct Space {
  std::vector<Cone> cones;
  std::vector<int> matrix_orders;

  [[nodiscard]] int scalars() const;
  /// Those in cones of one kind.
  [[nodiscard]] int scalars(ConeKind kind) const;
  bool operator==(const Space&) const = default;
};

/// Marks an entry of the objective or of a constant term, where a row or a variable would be named.
inline constexpr int kConstant = -1;

struct ScalarEntry {
  int row = 0;
  int column = 0;
  double value = 0;
  bool operator==(const ScalarEntry&) const = default;
};

/// An entry of a symmetric matrix, with i >= j. Off the diagonal it stands for both mirror positions.
struct MatrixEntry {
  int scalar = kConstant;  ///< The row or variable that the matrix belongs to, or kConstant.
  int matrix = 0;
  int i = 0;
  int j = 0;
  double value = 0;
  bool operator==(const MatrixEntry&) const = default;
};

/// A term `weight` V V' of a symmetric matrix, held as V.
struct FactorEntry {
  int scalar = kConstant;
  int matrix = 0;
  double weight = 0;
  SymmetricMatrix factor;
};

/// A conic program in its file's own terms. Indices start at 0; entries come in any order, but no
/// position is listed twice.
///
///     optimise   cost'x + sum_j <F_j, X_j> + constant        (x, X) in `variables`
///     rows       g_i = sum_j a_ij x_j + sum_j <F_ij, X_j> + offset_i
///     LMIs       G_i = sum_j x_j H_ij + D_i                  (g, G) in `constraints`
///
/// An SDPA problem is the case of free x, with D = -F0 and each diagonal block a nonnegative run of rows.
struct Problem {
  Sense sense = Sense::Minimize;
  double constant = 0;
  Space variables;
  Space constraints;
  std::vector<double> cost;          ///< One for each scalar variable.
  std::vector<double> offset;        ///< One for each row.
  std::vector<ScalarEntry> linear;   ///< a_ij
  std::vector<MatrixEntry> weights;  ///< F_ij by row i, and F_j under kConstant.
  std::vector<MatrixEntry> lmis;     ///< H_ij by variable j, and D_i under kConstant.

  /// For SDPA input, the signed block sizes in file order: each positive one is the next LMI, and each
  /// negative one the next cone of rows. Empty for any other input.
  std::vector<int> sdpa_blocks;

  /// Reads the file again, for a problem of the same shape that holds what each decimal lost in becoming a
  /// double. Empty if the doubles are the data, as they are once any has been changed.
  std::function<Problem()> read_remainder{};

  /// Present in a problem that has all of its digits, which only the last stage of a solve and the verifier
  /// see. Its entries may share a position, and then add up.
  struct Lows {
    double constant = 0;
    std::vector<double> cost;
    std::vector<double> offset;
  };
  std::optional<Lows> lows{};

  /// Further terms of `weights` and `lmis`, which are never multiplied out. A caller may give the first kind,
  /// if they are too large for expand_factors(). Otherwise only exact_problem() makes them.
  std::vector<FactorEntry> weight_factors{};
  std::vector<FactorEntry> lmi_factors{};

  [[nodiscard]] bool is_sdpa() const { return !sdpa_blocks.empty(); }
};

/// Positive weights divided by their sum. Those that already sum to 1, but for rounding, stay as they are.
std::vector<double> to_unit_sum(std::vector<double> weights);

/// The order d of a matrix whose triangle has `size` = d (d + 1) / 2 entries, or -1 if there is none.
int packed_order(long size);

}  // namespace bala
