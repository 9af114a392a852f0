#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "lib/linalg/sparse/panel_layout.hpp"

namespace bala {

/// The pattern of a symmetric matrix that is a sum of terms, each of them dense on a list of rows.
struct CliqueSum {
  [[nodiscard]] int terms() const { return static_cast<int>(ranks.size()); }
  [[nodiscard]] int size(int term) const { return static_cast<int>(starts[term + 1] - starts[term]); }
  [[nodiscard]] std::span<const int> rows_of(int term) const {
    return {rows.data() + starts[term], rows.data() + starts[term + 1]};
  }

  /// Makes a term of the rows that were appended since the last.
  void close_term(int rank) {
    starts.push_back(static_cast<long>(rows.size()));
    ranks.push_back(static_cast<std::uint8_t>(rank));
  }

  int order = 0;
  std::vector<long> starts{0};
  std::vector<int> rows;            ///< Distinct within a term, and ascending unless its rank is 0.
  std::vector<std::uint8_t> ranks;  ///< How many outer products make up each term, or 0 if they are many.
};

/// Where a lower triangle that is packed by columns has its entry (k, l).
inline long packed_place(long k, long l, long order) {
  return l * (2 * order - l - 1) / 2 + k;
}

/// The cheapest way found to factor a CliqueSum: densely, or by sparse panels. A long outer product w v v'
/// would fill its clique, so it may instead border the matrix with a row (v', -1 / w), whose elimination
/// gives the same sum. The others are folded into the matrix.
class FactorPlan {
 public:
  static constexpr int kFolded = -1;

  /// Ordering around a large clique is costly, and changes little. An estimate leaves it out, and then gives
  /// only the least that the costs can be.
  enum class Effort { Plan, Estimate };

  /// Orders the rows and counts the fill. Throws Stopped on request.
  explicit FactorPlan(const CliqueSum& sum, Effort effort = Effort::Plan);

  /// Lays out a sparse factor, with its rows numbered as its columns, unless that is done already.
  void complete(const CliqueSum& sum);

  [[nodiscard]] bool is_dense() const { return !panels; }

  /// Whether a dense matrix takes an outer product of this length faster by dgemm than entry by entry.
  [[nodiscard]] bool is_wide(int size) const;

  /// Where a term's entries lie among a complete factor's numbers: the columns of its lower triangle if it is
  /// folded, and otherwise each of its vectors.
  [[nodiscard]] const std::uint32_t* places_of(int term) const {
    return places_.data() + place_starts_[term];
  }

  bool is_estimate = false;
  int order = 0;             ///< The sum's rows, and then the border's.
  std::vector<int> borders;  ///< The first row that each term has in the border, or kFolded.
  std::optional<PanelLayout> panels;
  std::vector<int> columns;  ///< Once complete, the column of the factor that eliminates each row.
  double entries = 0;        ///< Of the factor.
  double index_bytes = 0;
  double factor_seconds = 0;  ///< Nominal, to add up the terms and factor.
  double solve_seconds = 0;

  /// For one factorisation and the solves that usually follow it.
  [[nodiscard]] double seconds() const;

 private:
  FactorPlan(const CliqueSum& sum, int longest_folded);
  /// Keeps the order if it is the best yet.
  void try_order(const CliqueSum& sum, std::vector<int> pivots);

  SparseSymmetric skeleton_;  ///< A few of the matrix's entries, which cause the same fill as all of them.
  std::vector<long> place_starts_;
  std::vector<std::uint32_t> places_;
};

/// What FactorPlan::seconds() is at least, if the matrix has a clique of this size.
double clique_seconds(double size);

}  // namespace bala
