#include "lib/linalg/sparse/panel_factor.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <thread>

#include "lib/linalg/dense/dense_unblocked.hpp"
#include "lib/linalg/sparse/substitution.hpp"
#include "lib/platform/flush_scope.hpp"
#include "lib/platform/stop.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

/// Panels up to this width are handled by plain loops, which beat the cost of calling BLAS.
constexpr int kThinPanel = 3;
/// An update is multiplied out and scattered in parts of this many numbers, which stay in the cache.
constexpr int kProductEntries = 8192;
/// A factorisation this long, in nominal seconds, repays waking the other threads.
constexpr double kThreadedFactorSeconds = 5e-4;

/// Factors a panel to which every update has been applied, and inverts its diagonal.
template <class T>
bool factor_panel(View<T> panel, PivotFloors floors) {
  if (!(panel.columns <= kThinPanel ? unblocked_cholesky(panel, floors) : factor_dense_panel(panel, floors)))
    return false;
  for (int c = 0; c < panel.columns; ++c) {
    if (!std::isfinite(to_double(panel(c, c)))) return false;
    panel(c, c) = T(1.0) / panel(c, c);
  }
  return true;
}

}  // namespace

/// One thread's means of updating a panel. What it leaves above a panel's diagonal is never read.
template <class T>
class PanelFactor<T>::Updater {
 public:
  explicit Updater(std::size_t order) : places_(order), targets_(order), product_(kProductEntries) {}

  const int* begin(const Supernode& node, View<T> panel) {
    panel_ = panel;
    for (int r = 0; r < node.height; ++r) places_[node.rows[r]] = r;
    return places_.data();
  }

  /// Subtracts the signed product of `source`, which has these `rows`, with its first `width` rows.
  void update(View<T> source, const int* rows, int width, PivotFloors floors) {
    products_ += static_cast<double>(source.rows) * source.columns * width;
    if (source.rows == panel_.rows && source.columns > kThinPanel)  // Nothing needs scattering.
      return subtract_signed_product(source, floors, panel_.part(0, 0, source.rows, width));
    for (int r = 0; r < source.rows; ++r) targets_[r] = places_[rows[r]];
    if (source.columns == 1) return subtract_thin<1>(source, width, floors);
    if (source.columns == 2) return subtract_thin<2>(source, width, floors);
    if (source.columns == kThinPanel) return subtract_thin<kThinPanel>(source, width, floors);
    const int part = kProductEntries / width / kLanes * kLanes;
    for (int first = 0; first < source.rows; first += part) {
      const int count = std::min(part, source.rows - first);
      const View<T> product{product_.data(), count, width, count};
      floors.add_signed_product(1, source.part(first, 0, count, source.columns), source, product, true);
      int c = 0;
      for (; c + 4 <= width; c += 4) scatter<4>(c, first, count);
      for (; c < width; ++c) scatter<1>(c, first, count);
    }
  }

  bool must_stop() {
    if (products_ < kProductsBetweenPolls) return false;
    products_ = 0;
    return stop_requested();
  }

 private:
  template <int kDepth>
  void subtract_thin(View<T> source, int width, PivotFloors floors) const {
    run_in_precision<T>([&] {
      for (int c = 0; c < width; ++c) {
        T* column = panel_.column(targets_[c]);
        T multipliers[kDepth];
        for (int k = 0; k < kDepth; ++k) multipliers[k] = floors.sign(k) < 0 ? source(c, k) : -source(c, k);
        for (int r = c; r < source.rows; ++r) {
          T entry = column[targets_[r]];
          for (int k = 0; k < kDepth; ++k) add_product(entry, multipliers[k], source(r, k));
          column[targets_[r]] = entry;
        }
      }
    });
  }

  template <int kColumns>
  void scatter(int c, int first, long count) const {
    T* columns[kColumns];
    for (int k = 0; k < kColumns; ++k) columns[k] = panel_.column(targets_[c + k]);
    const T* part = product_.data() + c * count;
    for (long r = std::max(0, c - first); r < count; ++r) {
      const int target = targets_[first + r];
      for (int k = 0; k < kColumns; ++k) columns[k][target] -= part[k * count + r];
    }
  }

  alignas(64) View<T> panel_;
  double products_ = 0;       ///< Since the last poll.
  std::vector<int> places_;   ///< Where each row of the matrix lies in the panel.
  std::vector<int> targets_;  ///< The same for the rows of one update.
  std::vector<T, UninitializedAllocator<T>> product_;
};

template <class T>
PanelFactor<T>::PanelFactor(const PanelLayout& layout)
    : layout_(layout), values_(static_cast<std::size_t>(layout.entries)), finished_(layout.nodes.size()) {}

template <class T>
PanelFactor<T>::~PanelFactor() = default;

template <class T>
bool PanelFactor<T>::eliminate(int index, PivotFloors floors, const Loader& load, Updater& updater) {
  const Supernode& node = layout_.nodes[index];
  const View<T> panel{&values_[node.offset], node.height, node.width, node.height};
  const int* places = updater.begin(node, panel);
  if (load) load(node, panel.data, places);
  for (const auto& [earlier, from, count] : layout_.updates_of(index)) {
    while (!finished_[earlier].load(std::memory_order_acquire)) {
      if (failed_) return false;
      std::this_thread::yield();
    }
    const Supernode& source = layout_.nodes[earlier];
    updater.update({&values_[source.offset + from], source.height - from, source.width, source.height},
                   source.rows + from, count, floors.from(source.first));
    if (updater.must_stop()) return false;
  }
  if (!factor_panel(panel, floors.from(node.first))) return false;
  finished_[index].store(true, std::memory_order_release);
  return true;
}

template <class T>
bool PanelFactor<T>::factor(PivotFloors floors, const Loader& load) {
  const bool threaded = layout_.seconds > kThreadedFactorSeconds;
  while (std::ssize(updaters_) < (threaded ? omp_get_max_threads() : 1))
    updaters_.emplace_back(layout_.position.size());
  for (std::atomic<bool>& flag : finished_) flag.store(false, std::memory_order_relaxed);
  failed_ = false;
  share_in_order(layout_.tasks(), threaded, [&](int task, int thread) {
    [[maybe_unused]] const FlushScope flush;
    const auto succeeds = [&](int index) { return eliminate(index, floors, load, updaters_[thread]); };
    if (!failed_ && !std::ranges::all_of(layout_.task(task), succeeds)) failed_ = true;
  });
  if (failed_) throw_if_stopped();
  return !failed_;
}

template <class T>
void PanelFactor<T>::solve(PivotFloors floors, T* side) const {
  substitute(layout_, values_.data(), floors, side);
}

template class PanelFactor<float>;
template class PanelFactor<double>;
template class PanelFactor<Extended>;

}  // namespace bala
