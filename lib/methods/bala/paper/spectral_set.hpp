#pragma once

#include <span>
#include <vector>

#include "lib/coefficients/factor_operator.hpp"

namespace bala {

/// All that a subproblem needs to know of the aggregate Xbar, a point of trace 1. Empty if there is none.
struct Aggregate {
  std::vector<double> rows;  ///< A Xbar
  double cost = 0;           ///< <C, Xbar>
};

/// A PSD block's operator, on the constraints that it has a part in.
struct SpectralBlock {
  /// `uses` counts the blocks and scalars in each of the form's constraints.
  SpectralBlock(const StandardForm& form, const PsdBlock& block, const std::vector<int>& uses);
  static std::vector<SpectralBlock> all_of(const StandardForm& form);

  /// The multipliers of `rows`.
  [[nodiscard]] std::vector<double> own_part(const std::vector<double>& y) const;

  std::vector<int> rows;
  FactorOperator map;
  BlockMatrix matrix;  ///< The last Z or A*y that was needed.
  Buffer<Motion> motions;
};

/// The points eta Xbar + V S V' with eta >= 0 and S PSD (Helmberg and Rendl, 2000), where each block has its
/// own V and S. The scalars range over the whole of their cones.
///
/// A point's coordinates are the scalars, eta, and then each S in full.
class SpectralSet {
 public:
  using Vector = std::vector<double>;

  /// `bases` has each block's V: orthonormal vectors, one after another, that are orthogonal to its faces.
  SpectralSet(const StandardForm& form, std::vector<SpectralBlock>& blocks, const std::vector<Vector>& bases,
              Aggregate aggregate = {});

  [[nodiscard]] std::size_t size() const { return starts_.back(); }
  [[nodiscard]] std::size_t aggregate_place() const { return starts_.front() - 1; }
  /// Where a block's S begins, and its order.
  [[nodiscard]] std::size_t start(std::size_t block) const { return starts_[block]; }
  [[nodiscard]] int order(std::size_t block) const { return orders_[block]; }
  [[nodiscard]] Vector matrix(const Vector& point, std::size_t block) const;

  /// rows = A X, for the X with these coordinates.
  void apply(const Vector& point, Vector& rows);
  /// cost_share C - A*y in these coordinates: in each block, V' Z V. Each block is left with its part.
  [[nodiscard]] Vector slack(const Vector& y, double cost_share = 1);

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

  const StandardForm& form_;
  std::vector<SpectralBlock>& blocks_;
  Aggregate aggregate_;
  std::vector<Rows> bases_;
  std::vector<Rows> products_;
  std::vector<int> orders_;
  std::vector<std::size_t> starts_;
};

}  // namespace bala
