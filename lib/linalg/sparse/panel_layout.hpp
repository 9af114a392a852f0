#pragma once

#include <span>
#include <vector>

#include "lib/linalg/sparse/sparse_matrix.hpp"

namespace bala {

/// Consecutive columns of a Cholesky factor that share one pattern, and so form a dense panel.
struct Supernode {
  int first = 0;  ///< Its first column.
  int width = 0;
  int height = 0;
  int* rows = nullptr;  ///< `height` rows in the matrix's own numbering, its own pivots first.
  long offset = 0;      ///< Of its numbers among the factor's.
};

/// The shape of a supernodal Cholesky factor, and the order of the work on it. It depends on the pattern
/// only.
class PanelLayout {
 public:
  /// An earlier panel, of whose rows `count`, beginning at `from`, are pivots of the panel that it updates.
  struct Update {
    int source;
    int from;
    int count;
  };

  /// Some of the panels, in order, and the rows that they eliminate.
  struct Part {
    std::vector<int> nodes, rows;
  };

  /// Orders the pattern, unless `pivots` does, and sizes the panels, in time nearly linear in the pattern.
  explicit PanelLayout(const SparseSymmetric& pattern, std::vector<int> pivots = {});

  /// Finds the panels' rows, their updates, the tasks and the parts, unless that is done already.
  void complete(const SparseSymmetric& pattern);

  /// Renumbers the rows of a complete layout as its columns, and returns the column of each former row.
  std::vector<int> number_by_columns();

  [[nodiscard]] const Supernode& owner(int column) const { return nodes[owners_[column]]; }

  [[nodiscard]] std::span<const Update> updates_of(int node) const {
    return {updates_.data() + update_starts_[node], updates_.data() + update_starts_[node + 1]};
  }

  /// Tasks are lists of panels for one thread. A panel's sources are earlier in its task, or in earlier
  /// tasks.
  [[nodiscard]] int tasks() const { return static_cast<int>(task_starts_.size()) - 1; }
  [[nodiscard]] std::span<const int> task(int k) const {
    return {schedule_.data() + task_starts_[k], schedule_.data() + task_starts_[k + 1]};
  }

  double entries = 0;
  long nonzeros = 0;  ///< The same without the panels' padding.
  int tallest = 0;
  double seconds = 0;         ///< Nominal, for one factorisation.
  std::vector<int> position;  ///< The column that eliminates each row of the matrix.
  std::vector<Supernode> nodes;
  /// A solve gives each branch to one thread. A branch's panels have only its own rows and the trunk's.
  Part trunk;
  std::vector<Part> branches;

 private:
  void find_rows(const SparseSymmetric& pattern);
  void find_updates();
  void divide_work();
  void divide_solves();

  std::vector<int> pivots_;
  std::vector<int> owners_;   ///< The panel of each column.
  std::vector<int> parents_;  ///< The first panel that each one updates, or -1.
  std::vector<int> rows_;
  std::vector<Update> updates_;
  std::vector<long> update_starts_;
  std::vector<int> schedule_;
  std::vector<int> task_starts_;
};

}  // namespace bala
