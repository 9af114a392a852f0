#pragma once

#include <span>
#include <vector>

#include "lib/coefficients/factored_operator.hpp"

namespace bala {

/// All that a subproblem needs to know of the aggregate Xbar, a point of trace 1. Empty if there is none.
struct Aggregate {
  std::vector<double> rows;  ///< A Xbar
  double cost = 0;           ///< <C, Xbar>
};

/// The points eta Xbar + V S V' with eta >= 0 and S PSD (Helmberg and Rendl, 2000), where each block has its
/// own V and S. The scalars range over the whole of their cones.
///
/// A point's coordinates are the scalars, eta, and then each S in full.
class SpectralSet {
 public:
  using Vector = std::vector<double>;

  /// `bases` has each block's V: orthonormal vectors, one after another, that are orthogonal to its faces.
  SpectralSet(const FactoredOperator& data, const std::vector<Vector>& bases, Aggregate aggregate = {});

  [[nodiscard]] std::size_t size() const { return starts_.back(); }
  [[nodiscard]] std::size_t aggregate_place() const { return data_.scalars; }
  /// Where a block's S begins, and its order.
  [[nodiscard]] std::size_t start(std::size_t block) const { return starts_[block]; }
  [[nodiscard]] int order(std::size_t block) const { return orders_[block]; }
  [[nodiscard]] Vector matrix(const Vector& point, std::size_t block) const;

  /// rows = A X, for the X with these coordinates.
  void apply(const Vector& point, Vector& rows);
  /// The transpose of that map: in each block, V' (A*y) V.
  void adjoint(const Vector& y, Vector& result);
  /// The same of Z(y).
  [[nodiscard]] Vector slack(const Vector& y);

  /// For each coordinate, an estimate of the largest eigenvalue of A*A on its cone.
  [[nodiscard]] Vector curvatures();

  /// Projects on the cones, within the trace bound. The point's coordinates are divided by `units`, which are
  /// constant on each cone.
  void project(const Vector& units, double trace_bound, Vector& point) const;

  [[nodiscard]] double trace(const Vector& point) const;
  /// The lowest eigenvalue over all the cones, or 0 if that is less.
  [[nodiscard]] double lowest_eigenvalue(const Vector& point) const;

 private:
  /// Calls `visit(first, size)` for each cone of the scalars, and for eta. A nonnegative scalar is a
  /// second-order cone of size 1.
  template <class Visit>
  void for_each_scalar_cone(const Visit& visit) const;
  void reduce(std::size_t block, const BlockMatrix& matrix, Vector& result);

  const FactoredOperator& data_;
  Aggregate aggregate_;
  std::vector<Rows> bases_;
  std::vector<Rows> products_;
  std::vector<BlockMatrix> adjoints_;
  std::vector<int> orders_;
  std::vector<std::size_t> starts_;
  Vector slots_;
};

}  // namespace bala
