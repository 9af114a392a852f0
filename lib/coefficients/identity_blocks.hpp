#pragma once

#include <optional>
#include <vector>

#include "lib/linalg/dense/rows.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// Calls `visit(row, i, j, value)` on each entry, with the scalars and then the blocks along one diagonal,
/// for as long as it returns true.
template <class Visit>
bool all_stacked_entries(const StandardForm& form, const Visit& visit) {
  for (const ScalarEntry& entry : form.scalar_entries) {
    if (!visit(entry.row, entry.column, entry.column, entry.value)) return false;
  }
  int first = form.linear;
  for (const PsdBlock& block : form.blocks) {
    for (const BlockEntry& entry : block.entries) {
      if (!visit(entry.row, first + entry.i, first + entry.j, entry.value)) return false;
    }
    first += block.order;
  }
  return true;
}

/// A form whose constraints do nothing but fix small diagonal blocks of X, the "frames", to positive diagonal
/// matrices. Here its cones are stacked into one matrix, each frame's rows are brought together, and X is
/// scaled so that every frame is an identity: minimise <cost, Y Y'> where each frame of Y has orthonormal
/// rows.
class IdentityBlocks {
 public:
  /// Nothing if the form has another shape. Arranges no matrix yet, and reads no further than it must.
  static std::optional<IdentityBlocks> find(const StandardForm& form);

  [[nodiscard]] int order() const { return frames_.back(); }
  /// Frame k has the rows from frames()[k] up to frames()[k + 1].
  [[nodiscard]] const std::vector<int>& frames() const { return frames_; }
  [[nodiscard]] int largest_frame() const { return largest_frame_; }
  [[nodiscard]] double trace() const;  ///< Of the form's X.
  /// An eigenvalue -v of the scaled slack means at worst -v / least_diagonal() in the form's.
  [[nodiscard]] double least_diagonal() const;

  /// Its pattern includes the whole of each frame.
  [[nodiscard]] SparseSymmetric cost() const;

  /// The y for which C - A*y is `slack`, which differs from `cost` only within frames.
  [[nodiscard]] std::vector<double> multipliers(const SparseSymmetric& cost,
                                                const SparseSymmetric& slack) const;

  /// Directions of the factor whose share of X is under `cutoff` are dropped.
  [[nodiscard]] Point to_point(const Rows& factor, double cutoff) const;
  /// Pads the factor with zeros to at least `width` columns.
  [[nodiscard]] Rows to_factor(const Point& point, int width) const;

 private:
  /// The constraint value X_ij = b, or 2 value X_ij = 0, in stacked indices.
  struct Fixed {
    int i = -1;
    int j = -1;
    double value = 0;
  };

  explicit IdentityBlocks(const StandardForm& form) : form_(&form) {}
  bool read_constraints();
  bool group_frames();

  const StandardForm* form_;
  std::vector<Fixed> fixed_;    ///< For each row.
  std::vector<double> scales_;  ///< For each stacked index, the root of its diagonal entry.
  std::vector<int> places_;     ///< For each stacked index, its row of the factor.
  std::vector<int> frames_{0};
  int largest_frame_ = 0;
};

}  // namespace bala
