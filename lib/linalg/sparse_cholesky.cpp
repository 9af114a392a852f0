#include "lib/linalg/sparse_cholesky.hpp"

#include <cblas.h>
#include <omp.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>
#include <thread>

#include "lib/linalg/dense_cholesky.hpp"
#include "lib/linalg/elimination.hpp"
#include "lib/linalg/panel_layout.hpp"
#include "lib/linalg/simd.hpp"
#include "lib/linalg/substitution.hpp"
#include "lib/linalg/threads.hpp"

namespace bala {
namespace {

/// Panels up to this width are handled by plain loops, which beat the cost of calling BLAS.
constexpr int kThinPanel = 3;
/// An update is multiplied out and scattered in parts of this many numbers, which stay in the cache.
constexpr int kProductEntries = 8192;
/// A factorisation this long, in nominal seconds, repays waking the other threads.
constexpr double kThreadedFactorSeconds = 5e-4;
constexpr long kNumbersInPage = 512;
/// A separator of this size means gigabytes of fill, and an ordering that itself takes seconds.
constexpr int kHopelessSeparator = 20'000;

/// Factors a panel to which every update has been applied, and inverts its diagonal.
bool factor_panel(const Supernode& node) {
  const long lead = node.height;
  const bool thin = node.width <= kThinPanel;
  if (!thin && !factor_dense_panel({node.values, node.height, node.width, lead})) return false;
  for (int c = 0; c < node.width; ++c) {
    double* column = node.values + c * lead;
    for (int k = 0; thin && k < c; ++k) {
      const double* earlier = node.values + k * lead;
      for (int r = c; r < node.height; ++r) column[r] -= earlier[c] * earlier[r];
    }
    if (!(column[c] > 0) || !std::isfinite(column[c])) return false;
    column[c] = 1 / (thin ? std::sqrt(column[c]) : column[c]);
    for (int r = c + 1; thin && r < node.height; ++r) column[r] *= column[c];
  }
  return true;
}

/// One thread's means of filling a panel. What it leaves above a panel's diagonal is never read.
class PanelAssembler {
 public:
  explicit PanelAssembler(int order) : places_(order), targets_(order), product_(kProductEntries) {}

  void load(const Supernode& node, const SparseSymmetric& matrix, const std::vector<int>& position,
            double shift) {
    node_ = node;
    std::fill_n(node.values, static_cast<long>(node.height) * node.width, 0.0);
    for (int r = 0; r < node.height; ++r) places_[node.rows[r]] = r;
    for (int c = 0; c < node.width; ++c) {
      double* column = node.values + static_cast<long>(c) * node.height;
      for (long k = matrix.starts[node.rows[c]]; k < matrix.starts[node.rows[c] + 1]; ++k) {
        const int row = matrix.columns[k];
        if (position[row] >= node.first + c) column[places_[row]] = matrix.values[k];
      }
      column[c] += shift;
    }
  }

  /// Subtracts the product of `source`'s rows, from `from` on, with the first `width` of them.
  void update(const Supernode& source, int from, int width) {
    const int height = source.height - from;
    const double* panel = source.values + from;
    if (height == node_.height && source.width > kThinPanel) {  // Nothing needs scattering.
      return cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, height, width, source.width, -1, panel,
                         source.height, panel, source.height, 1, node_.values, height);
    }
    for (int r = 0; r < height; ++r) targets_[r] = places_[source.rows[from + r]];
    if (source.width == 1) return subtract_thin<1>(panel, source.height, height, width);
    if (source.width == 2) return subtract_thin<2>(panel, source.height, height, width);
    if (source.width == kThinPanel) return subtract_thin<kThinPanel>(panel, source.height, height, width);
    const int part = kProductEntries / width / kLanes * kLanes;
    for (int first = 0; first < height; first += part) {
      const int count = std::min(part, height - first);
      cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, count, width, source.width, 1, panel + first,
                  source.height, panel, source.height, 0, product_.data(), count);
      int c = 0;
      for (; c + 4 <= width; c += 4) scatter<4>(c, first, count);
      for (; c < width; ++c) scatter<1>(c, first, count);
    }
  }

 private:
  [[nodiscard]] double* column_of(int c) const {
    return node_.values + static_cast<long>(targets_[c]) * node_.height;
  }

  template <int kDepth>
  void subtract_thin(const double* panel, long lead, int height, int width) const {
    for (int c = 0; c < width; ++c) {
      double* column = column_of(c);
      double multipliers[kDepth];
      for (int k = 0; k < kDepth; ++k) multipliers[k] = panel[k * lead + c];
      for (int r = c; r < height; ++r) {
        double entry = column[targets_[r]];
        for (int k = 0; k < kDepth; ++k) entry -= multipliers[k] * panel[k * lead + r];
        column[targets_[r]] = entry;
      }
    }
  }

  template <int kColumns>
  void scatter(int c, int first, long count) const {
    double* columns[kColumns];
    for (int k = 0; k < kColumns; ++k) columns[k] = column_of(c + k);
    const double* part = product_.data() + c * count;
    for (long r = std::max(0, c - first); r < count; ++r) {
      const int target = targets_[first + r];
      for (int k = 0; k < kColumns; ++k) columns[k][target] -= part[k * count + r];
    }
  }

  Supernode node_;
  std::vector<int> places_;   ///< Where each row of the matrix lies in the panel.
  std::vector<int> targets_;  ///< The same for the rows of one update.
  std::vector<double, UninitializedAllocator<double>> product_;
};

}  // namespace

/// Left-looking and supernodal: each panel collects the updates of the earlier panels that have rows in it.
/// Threads take tasks in turn, and wait for a source only when they come to it, so several panels of one
/// dense block are under way at once. The order of a panel's updates is fixed, and so are the results.
struct SparseCholesky::Factor {
  double entries = 0;
  double seconds = 0;
  std::optional<PanelLayout> layout;
  std::vector<double, UninitializedAllocator<double>> values;
  std::vector<PanelAssembler> assemblers;

  std::vector<std::atomic<bool>> finished;
  std::atomic<bool> failed;

  void analyze(const SparseSymmetric& pattern) {
    layout.emplace(pattern);
    entries = layout->entries;
    seconds = layout->seconds;
  }

  void allocate() {
    values.resize(static_cast<std::size_t>(entries));
    // Threads at work on neighbouring panels would meet each new page together, and both clear it.
    const long size = std::ssize(values);
#pragma omp parallel for schedule(static) if (seconds > kThreadedFactorSeconds)
    for (long k = 0; k < size; k += kNumbersInPage) values[k] = 0;
    finished = std::vector<std::atomic<bool>>(layout->nodes.size());
    double* next = values.data();
    for (Supernode& node : layout->nodes) {
      node.values = next;
      next += static_cast<long>(node.height) * node.width;
    }
  }

  bool eliminate(int index, const SparseSymmetric& matrix, double shift, PanelAssembler& assembler) {
    const Supernode& node = layout->nodes[index];
    assembler.load(node, matrix, layout->position, shift);
    for (const auto& [source, from, count] : layout->updates_of(index)) {
      while (!finished[source].load(std::memory_order_acquire)) {
        if (failed) return false;
        std::this_thread::yield();
      }
      assembler.update(layout->nodes[source], from, count);
    }
    if (!factor_panel(node)) return false;
    finished[index].store(true, std::memory_order_release);
    return true;
  }
};

SparseCholesky::SparseCholesky(const SparseSymmetric& pattern) : factor_(std::make_unique<Factor>()) {
  const double separator = pattern.order > kHopelessSeparator ? widest_separator(pattern) : 0;
  if (separator > kHopelessSeparator) {
    factor_->entries = separator * separator / 2;
    factor_->seconds = dense_factor_seconds(separator);
  } else {
    factor_->analyze(pattern);
  }
}

SparseCholesky::SparseCholesky(SparseCholesky&&) noexcept = default;
SparseCholesky& SparseCholesky::operator=(SparseCholesky&&) noexcept = default;
SparseCholesky::~SparseCholesky() = default;

double SparseCholesky::factor_entries() const {
  return factor_->entries;
}

double SparseCholesky::factor_seconds() const {
  return factor_->seconds;
}

void SparseCholesky::prepare(const SparseSymmetric& pattern) {
  if (!factor_->layout) factor_->analyze(pattern);
  factor_->layout->complete(pattern);
}

bool SparseCholesky::factor(const SparseSymmetric& matrix, double shift) {
  Factor& f = *factor_;
  prepare(matrix);
  if (f.values.empty()) f.allocate();
  const bool threaded = f.seconds > kThreadedFactorSeconds;
  while (std::ssize(f.assemblers) < (threaded ? omp_get_max_threads() : 1))
    f.assemblers.emplace_back(matrix.order);
  for (std::atomic<bool>& flag : f.finished) flag.store(false, std::memory_order_relaxed);
  f.failed = false;
  share_in_order(f.layout->tasks(), threaded, [&](int task, int thread) {
    const auto succeeds = [&](int index) { return f.eliminate(index, matrix, shift, f.assemblers[thread]); };
    if (!f.failed && !std::ranges::all_of(f.layout->task(task), succeeds)) f.failed = true;
  });
  return !f.failed;
}

void SparseCholesky::solve(double* rows, int width) {
  substitute(*factor_->layout, rows, width);
}

}  // namespace bala
