#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "lib/coefficients/stacked_data.hpp"

namespace bala {

/// How an entry of X = RR', or a constraint's value, moves along R + t D: by 2 t linear + t^2 quadratic.
struct Motion {
  double linear = 0;
  double quadratic = 0;
};

/// A sparse matrix as a flat list of entries, in chunks of lines. Most lines of A and A* have one or two
/// entries, so a loop for each line would spend its time on mispredicted branches.
struct EntryList {
  std::vector<std::size_t> chunk_starts;
  std::vector<std::uint16_t> lines;  ///< Counted from the start of the chunk.
  std::vector<int> sources;
  std::vector<double> values;

  /// Entries must come in the order of their lines.
  void add(std::size_t line, int source, double value);
  void finish(std::size_t line_count);
};

/// The maps A and A* as a step on the factor needs them. Each call makes one pass over the data.
class StepOperator {
 public:
  explicit StepOperator(const StackedData& data);

  /// Sets `slack`, which must include the cost, to C - A* dual.
  void assign(std::span<const double> dual, BlockMatrix& slack) const;

  /// Sets `squares`, which has Z's pattern, to the sum of weights_k times the entrywise square of A_k.
  void assign_squares(std::span<const double> weights, SparseSymmetric& squares) const;

  /// Writes each constraint's motion along `direction`, and returns <slack, direction direction'>.
  double follow(const BlockMatrix& slack, const Rows& factor, const Rows& direction,
                std::span<Motion> motions);

 private:
  double sample_sparse(const SparseSymmetric& slack, const Rows& factor, const Rows& direction);
  double sample_full(const SparseSymmetric& slack, const Rows& factor, const Rows& direction);
  double sample_terms(const BlockMatrix& slack, const Rows& factor, const Rows& direction);

  const FactoredBlock& block_;
  /// The samples are the upper triangle of Z's pattern by rows, and then the terms of rank one.
  std::vector<long> sample_starts_;
  std::vector<int> sample_columns_;  ///< Of a sparse pattern, with room to look ahead.
  std::vector<int> bands_;           ///< Rows at which a thread's piece of the samples may start.
  Buffer<Motion> samples_;
  EntryList to_constraints_, to_slack_;
};

}  // namespace bala
