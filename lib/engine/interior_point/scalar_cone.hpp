#pragma once

#include <vector>

#include "lib/engine/interior_point/cone.hpp"

namespace bala {

/// What the nonnegative and second-order cones have in common: X is a vector, and A a sparse matrix.
template <class T>
class ScalarCone : public BarrierCone<T> {
 public:
  /// `entries` are sorted by row, and name columns from `first`.
  ScalarCone(int first, int size, const std::vector<ScalarEntry>& entries);

  void start_from(const Point& point, const std::vector<T>& y) final;
  void write(Point& point) const final;
  void measure(const std::vector<T>& y, std::vector<T>& residual, Totals<T>& totals) final;
  void subtract_direction(std::vector<T>& residual) const final;
  [[nodiscard]] T complementarity(const StepLengths& lengths) const final;
  void move(const StepLengths& lengths) final;

 protected:
  [[nodiscard]] virtual double trace() const = 0;

  /// target -= A*y
  void subtract_adjoint(const std::vector<T>& y, std::vector<T>& target) const;
  /// schur += A diag(weights) A'
  void add_weighted_columns(const std::vector<T>& weights, SchurMatrix<T>& schur);
  /// schur += weight (A v)(A v)'
  void add_outer_product(const T& weight, const std::vector<T>& v, SchurMatrix<T>& schur);

  int size_;
  std::vector<T> x_, z_, dx_, dz_, dual_residual_, work_;

 private:
  void subtract_product(const std::vector<T>& v, std::vector<T>& residual) const;
  void add_dense_columns(const std::vector<T>& weights, SchurMatrix<T>& schur);

  int first_;
  std::vector<T> cost_;
  std::vector<ScalarEntry> entries_;  ///< Sorted by column. A row is an index into rows_.
  std::vector<long> starts_;
  std::vector<int> rows_;
  std::vector<T> row_values_;
  std::vector<int> dense_columns_;  ///< Those that are cheaper to multiply as a dense panel.
  Dense<T> panel_, weighted_panel_;
};

}  // namespace bala
