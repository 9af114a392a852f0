#pragma once

#include <span>
#include <vector>

#include "lib/linalg/dense/rows.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// The maps A and A* of a form, and its C, on "slots". A slot is a scalar, or a position in a block's lower
/// triangle at which any of the data is present; a point is known to the data by its values there alone.
/// The scalars come first, and then each block's positions, sorted by (i, j).
class ConstraintOperator {
 public:
  /// A sparse matrix by compressed lines.
  struct Lines {
    std::vector<long> starts{0};
    std::vector<int> indices;
    std::vector<double> values;
  };

  ConstraintOperator() = default;
  explicit ConstraintOperator(const StandardForm& form);

  [[nodiscard]] int rows() const { return static_cast<int>(by_row_.starts.size()) - 1; }
  [[nodiscard]] int slots() const { return static_cast<int>(cost_.size()); }
  [[nodiscard]] int first_slot(int block) const { return first_slots_[block]; }
  [[nodiscard]] std::span<const Position> positions(int block) const;

  [[nodiscard]] const std::vector<double>& cost() const { return cost_; }
  /// How often each slot occurs in an inner product: 2 off a diagonal, and otherwise 1.
  [[nodiscard]] const std::vector<double>& multiplicities() const { return multiplicities_; }

  /// result = A x
  void apply(std::span<const double> x, std::span<double> result) const;
  /// result = A* y
  void adjoint(std::span<const double> y, std::span<double> result) const;
  /// <a, b>
  [[nodiscard]] double inner_product(std::span<const double> a, std::span<const double> b) const;

  /// The matrix of apply(), whose values include the multiplicities, and that of adjoint().
  [[nodiscard]] const Lines& by_row() const { return by_row_; }
  [[nodiscard]] const Lines& by_slot() const { return by_slot_; }

 private:
  std::vector<int> first_slots_;  ///< Of each block, and then the number of slots.
  std::vector<Position> positions_;
  std::vector<double> cost_, multiplicities_;
  Lines by_row_, by_slot_;
};

}  // namespace bala
