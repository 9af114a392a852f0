#pragma once

#include <atomic>
#include <functional>
#include <span>
#include <vector>

#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/linalg/sparse/panel_layout.hpp"

namespace bala {

/// The numbers of a supernodal factor L S L', in which S holds signs. A quasi-definite matrix has one under
/// any order of the pivots (Vanderbei 1995).
///
/// Left-looking: each panel collects the updates of the earlier panels that have rows in it. Threads take
/// tasks in turn, and wait for a source only when they come to it, so several panels of one dense block are
/// under way at once. The order of a panel's updates is fixed, and so are the results.
template <class T>
class PanelFactor {
 public:
  /// Writes the matrix's entries into a panel. `places` says where in it each row lies.
  using Loader = std::function<void(const Supernode& node, T* panel, const int* places)>;

  /// The layout must be complete, and outlive the factor.
  explicit PanelFactor(const PanelLayout& layout);
  PanelFactor(const PanelFactor&) = delete;
  PanelFactor& operator=(const PanelFactor&) = delete;
  ~PanelFactor();

  /// Each panel lies at its offset, by columns. Once factored, its diagonal is inverted.
  [[nodiscard]] std::span<T> values() { return values_; }

  /// Factors in place, or what `load` gives if that is set. Throws Stopped on request.
  bool factor(PivotFloors floors, const Loader& load = {});

  /// Solves with one right-hand side. Floors need a layout that is numbered by its columns.
  void solve(PivotFloors floors, T* side) const;

 private:
  class Updater;

  bool eliminate(int index, PivotFloors floors, const Loader& load, Updater& updater);

  const PanelLayout& layout_;
  std::vector<T, UninitializedAllocator<T>> values_;
  std::vector<Updater> updaters_;  ///< One for each thread.
  std::vector<std::atomic<bool>> finished_;
  std::atomic<bool> failed_ = false;
};

}  // namespace bala
