#pragma once

#include <optional>
#include <vector>

#include "lib/engine/low_rank/stacked_data.hpp"

namespace bala {

/// A problem in which each constraint fixes, or with a slack bounds, one diagonal entry of X. In terms of
/// rows u_i = R_i / radius_i, it minimises sum_ij coupling_ij u_i . u_j + sum_i stiffness_i |u_i|^2 over
/// |u_i| = 1, or |u_i| <= 1 where there is a slack. Max-cut and box-constrained quadratics are of this kind.
struct RowProblem {
  /// Nothing if the data are not of this kind.
  static std::optional<RowProblem> from(const StackedData& data, int linear);

  struct Row {
    int source = 0;  ///< In the stacked factor.
    int slack = -1;  ///< The scalar that shares its constraint, if any.
    double radius = 1;
  };

  /// Rows are ordered by colour, and no two of one colour are coupled, so those can move at once.
  std::vector<Row> rows;
  std::vector<int> colour_starts;

  double scale = 1;  ///< The objective's unit, which keeps the couplings within single precision's range.
  SparseSymmetric coupling;       ///< With a zero diagonal.
  std::vector<double> stiffness;  ///< Minus infinity for a row with no slack.
};

/// The factor of a RowProblem, moved a row at a time by over-relaxed exact minimisation: the mixing method
/// of Wang, Chang and Kolter (2017) with successive over-relaxation. A sweep reads the factor once and holds
/// it in single precision, so it costs a small fraction of a Hessian product.
class RowSweeps {
 public:
  static constexpr int kWidthStep = 16;

  explicit RowSweeps(const RowProblem& problem);

  /// Widens the factor to a multiple of kWidthStep, with noise of about this norm in each row's new part.
  void widen(int width, double noise);
  /// Brings each row back to its sphere or ball after its entries have been changed.
  void normalize();
  void sweep(double relaxation);

  /// Sets the diagonal of `slack`, a copy of the coupling, to the multipliers that fit the rows best. Also
  /// gives each |u_i|^2, as exported, and U'U and U'ZU, all in double precision.
  void survey(SparseSymmetric& slack, std::vector<double>& squares, std::vector<double>& gram,
              std::vector<double>& projected) const;

  /// Writes u_i, exactly on its sphere if it is meant to be.
  void export_row(int i, double* target) const;

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] float* row(long i) { return values_.data() + i * width_; }
  [[nodiscard]] double sweep_seconds() const;

 private:
  const RowProblem& problem_;
  int width_ = 0;
  std::vector<float, UninitializedAllocator<float>> values_;
  Buffer<float> scratch_;
  std::vector<float> pulls_;  ///< Minus the coupling.
};

}  // namespace bala
