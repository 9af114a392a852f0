#pragma once

#include <memory>
#include <span>
#include <vector>

#include "lib/coefficients/block_matrix.hpp"
#include "lib/coefficients/rank_one.hpp"
#include "lib/linalg/sparse/scatter_list.hpp"

namespace bala {

/// How an entry of X = RR', or a constraint's value, moves along R + t D: by 2 t linear + t^2 quadratic.
struct Motion {
  double linear = 0;
  double quadratic = 0;
};

/// The maps A and A* of one matrix variable that is held as a factor. Each call makes one pass over the data,
/// and no n by n matrix is formed unless the data fill one.
class FactorOperator {
 public:
  FactorOperator() = default;
  /// `says_zero` has a flag for each constraint: whether it has b = 0 and no other variable.
  FactorOperator(SplitBlock data, const std::vector<bool>& says_zero);

  [[nodiscard]] int order() const { return cost.sparse.order; }
  [[nodiscard]] int rows() const { return static_cast<int>(row_starts_.size()) - 1; }
  [[nodiscard]] std::size_t entries() const { return to_constraints_.values.size(); }
  [[nodiscard]] long entries(int row) const { return row_starts_[row + 1] - row_starts_[row]; }

  /// Whether the maps, and products with Z, give the same bits on any number of threads. BLAS does not.
  [[nodiscard]] bool is_alike_on_any_team() const {
    return !is_full(cost.sparse) && std::max(std::ssize(terms), std::ssize(faces)) <= kFewVectors;
  }

  /// Calls `visit(i, j, value)` on the sparse entries of A_row, with i >= j.
  template <class Visit>
  void for_each_entry(int row, const Visit& visit) const {
    for (long e = row_starts_[row]; e < row_starts_[row + 1]; ++e) {
      const auto [i, j] = positions_[to_constraints_.sources[e]];
      visit(i, j, to_constraints_.values[e] / (i == j ? 1 : 2));
    }
  }

  /// Sets `slack`, a copy of `cost`, to cost_share C - A* dual.
  void assign(std::span<const double> dual, BlockMatrix& slack, double cost_share = 1) const;

  /// Sets `squares`, which has Z's pattern, to the sum of weights_k times the entrywise square of A_k.
  void assign_squares(std::span<const double> weights, SparseSymmetric& squares) const;

  /// Writes each constraint's motion along `direction`, and returns <slack, direction direction'>.
  double follow(const BlockMatrix& slack, const Rows& factor, const Rows& direction,
                std::span<Motion> motions) const;

  /// The same as linear motions, for an a b' that is symmetric. It skips the entries that only C has.
  void apply(const Rows& a, const Rows& b, std::span<Motion> motions) const;

  /// Removes the components along the faces' vectors.
  void project(Rows& rows) const;

  /// Gives the faces' rows multipliers that keep Z(dual) well within `tolerance` of the cone.
  void lift_faces(double tolerance, std::vector<double>& dual) const;

  BlockMatrix cost;  ///< C, on the pattern of all the data and with all of the terms.
  std::vector<RankOneTerm> terms;

  /// A row that says v'Xv = 0 confines X to a face of the cone and has no finite multiplier, so a penalty
  /// enforces it poorly. Such a row is left empty, and factors must be kept orthogonal to its v.
  std::vector<RankOneTerm> faces;
  std::vector<double> face_basis;  ///< Orthonormal; order() numbers for each face.

 private:
  void list_samples();
  void list_entries(const std::vector<BlockEntry>& entries);
  bool add_face(const RankOneTerm& term, std::span<const double> vector);
  template <class Job>
  double sum_over_bands(int width, const Job& job) const;
  double sample_sparse(const SparseSymmetric& slack, const Rows& factor, const Rows& direction) const;
  double sample_full(const SparseSymmetric& slack, const Rows& factor, const Rows& direction) const;

  std::shared_ptr<std::vector<double>> term_vectors_;
  /// The samples are the upper triangle of Z's pattern, by rows. The list has room to look ahead.
  std::vector<Position> positions_;
  std::vector<long> sample_starts_{0};
  std::vector<int> bands_{0};  ///< Rows at which a thread's piece of the samples may start.
  mutable Buffer<Motion> samples_;
  std::vector<long> row_starts_{0};  ///< In `to_constraints_`.
  ScatterList to_constraints_, to_slack_;
};

}  // namespace bala
