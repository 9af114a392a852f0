#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lib/coefficients/constraint_operator.hpp"
#include "lib/linalg/iterative/conjugate_gradients.hpp"
#include "lib/linalg/sparse/sparse_cholesky.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// The estimated time for one entry of a sparse matrix in a product.
inline constexpr double kSecondsPerSparseProduct = 1.5e-9;

/// What factoring A A* may cost.
double affordable_gram_seconds(const StandardForm& form);

/// A guess at the nominal time of a solve with A A*, from how many rows share each position of X.
double gram_solve_seconds(const StandardForm& form);

/// Solves with A D A*, for a positive diagonal D. Its sparse factor leaves out the columns of A that would
/// make it too costly, but for their part of the diagonal; conjugate gradients then make up for them.
class GramSystem {
 public:
  /// `affordable_seconds` bounds the nominal time of forming and factoring the matrix.
  GramSystem(const ConstraintOperator& data, double affordable_seconds);

  void factor(std::span<const double> weights);
  /// Multiplies D by the square of `factor`.
  void multiply_roots(double factor);

  /// In place, by the factor alone.
  void precondition(std::span<double> vector);
  /// In place.
  void solve(std::span<double> vector);

  [[nodiscard]] double factor_seconds() const { return factor_seconds_; }
  /// The nominal time of the last solve(), and of precondition().
  [[nodiscard]] double solve_seconds() const;
  [[nodiscard]] double precondition_seconds() const;

 private:
  [[nodiscard]] long length(int slot) const {
    return data_.by_slot().starts[slot + 1] - data_.by_slot().starts[slot];
  }
  /// The greatest length of column for which the products of all such columns' entries number at most this.
  [[nodiscard]] long longest_affordable(double products) const;
  void find_pattern();
  void assemble_row(int i, std::vector<double>& sums);
  void assemble();

  const ConstraintOperator& data_;
  long longest_ = 0;  ///< Of the columns in the factor.
  bool is_exact_ = true;
  SparseSymmetric matrix_;
  std::optional<SparseCholesky> cholesky_;  ///< Absent if the matrix is diagonal.
  double factor_seconds_ = 0;
  int products_ = 0;
  std::vector<double> weights_, row_scales_, slots_;
  std::vector<std::vector<double>> sums_;  ///< For each thread.
  ConjugateGradients iteration_;
};

}  // namespace bala
