#include "lib/linalg/sparse_cholesky.hpp"

#include <cblas.h>
#include <lapack.h>

#include <algorithm>
#include <cmath>

#include "lib/linalg/elimination.hpp"
#include "lib/linalg/simd.hpp"
#include "lib/linalg/supernode.hpp"

namespace bala {
namespace {

/// Wide enough for dgemm's full speed. Cutting a dense block into such panels spares its upper triangle.
constexpr int kWidestPanel = 256;
/// The share of a panel that may be zeros, stored so that it can be wider.
constexpr double kPanelPadding = 0.12;
/// Panels up to this width are handled by plain loops, which beat the cost of calling BLAS.
constexpr int kThinPanel = 3;
/// An update that scatters this many numbers repays waking the other threads.
constexpr long kThreadedScatter = 3000;
constexpr long kClearedAtOnce = 1 << 16;
/// A separator of this size means gigabytes of fill, and an ordering that itself takes seconds.
constexpr int kHopelessSeparator = 20'000;

// The cost model: a core's rate in dgemm, and the time to scatter one number and to visit one panel.
constexpr double kPanelFlopRate = 3e10;
constexpr double kScatterSeconds = 1e-9;
constexpr double kPanelSeconds = 3e-7;

/// Factors a panel to which every update has been applied, and inverts its diagonal.
bool factor_panel(const Supernode& node) {
  const long lead = node.height;
  const bool thin = node.width <= kThinPanel;
  if (!thin) {
    int info = 0;
    LAPACK_dpotrf("L", &node.width, node.values, &node.height, &info);
    if (info != 0) return false;
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, node.height - node.width,
                node.width, 1, node.values, node.height, node.values + node.width, node.height);
  }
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

}  // namespace

/// Left-looking and supernodal: each panel in turn collects the updates of the earlier panels that have
/// rows in it. Those wait in a linked list, and move on to their next target's list once they are used.
struct SparseCholesky::Factor {
  double entries = 0;
  double seconds = 0;
  std::vector<int> pivots;
  std::vector<int> position;  ///< The inverse of `pivots`.
  std::vector<Supernode> nodes;
  std::vector<int> owners;  ///< The supernode that eliminates each row of the matrix.
  std::vector<int> rows;
  std::vector<double, UninitializedAllocator<double>> values;

  std::vector<int> heads;     ///< The first supernode that waits to update each one.
  std::vector<int> links;     ///< The next in the same list.
  std::vector<int> progress;  ///< How many of each supernode's rows have had their update.
  std::vector<int> places;    ///< Where each row of the matrix lies in the current panel.
  std::vector<int> targets;   ///< The same for the rows of one update.
  std::vector<double> product;

  void analyze(const SparseSymmetric& pattern);
  void allocate(const SparseSymmetric& pattern);
  void clear();
  void load(const Supernode& node, const SparseSymmetric& matrix, double shift);
  int update(const Supernode& node, const Supernode& source, int from);
  void enlist(int index, int done);
};

void SparseCholesky::Factor::analyze(const SparseSymmetric& pattern) {
  Elimination plan = plan_elimination(pattern);
  entries = seconds = 0;
  for (int first = 0; first < pattern.order;) {
    int last = first;
    double needed = plan.counts[first];
    for (; plan.parents[last] == last + 1 && last + 1 - first < kWidestPanel; ++last) {
      const double width = last + 2 - first;
      const double stored = width * (plan.counts[last + 1] + (width - 1) / 2);
      needed += plan.counts[last + 1];
      if (stored - needed > kPanelPadding * stored) break;
    }
    const int width = last + 1 - first;
    const double below = plan.counts[last] - 1;
    nodes.push_back({first, width, width + plan.counts[last] - 1});
    entries += width * (width + below);
    seconds += width * (below * (below + width) + width * width / 3.0) / kPanelFlopRate +
               below * below / 2 * kScatterSeconds + kPanelSeconds;
    first = last + 1;
  }
  pivots = std::move(plan.pivots);
  position = inverse_permutation(pivots);
}

/// A panel's rows are those of the matrix in its columns, and those that its children pass up.
void SparseCholesky::Factor::allocate(const SparseSymmetric& pattern) {
  std::size_t row_count = 0;
  std::size_t largest = 0;
  for (const Supernode& node : nodes) {
    row_count += node.height;
    largest = std::max(largest, static_cast<std::size_t>(node.height) * node.width);
  }
  rows.resize(row_count);
  product.resize(largest);
  for (auto* list : {&heads, &links, &progress}) list->assign(nodes.size(), -1);
  for (auto* list : {&owners, &places, &targets}) list->assign(pattern.order, -1);
  values.resize(static_cast<std::size_t>(entries));
  for (int index = 0; index < std::ssize(nodes); ++index) {
    for (int c = 0; c < nodes[index].width; ++c) owners[pivots[nodes[index].first + c]] = index;
  }
  int* end = rows.data();
  double* storage = values.data();
  for (int index = 0; index < std::ssize(nodes); ++index) {
    Supernode& node = nodes[index];
    node.rows = end;
    node.values = storage;
    storage += static_cast<long>(node.height) * node.width;
    const auto include = [&](int row) {
      if (position[row] < node.first || places[row] == index) return;
      places[row] = index;
      *end++ = position[row];
    };
    for (int c = 0; c < node.width; ++c) {
      const int pivot = pivots[node.first + c];
      for (long k = pattern.starts[pivot]; k < pattern.starts[pivot + 1]; ++k) include(pattern.columns[k]);
    }
    for (int child = heads[index]; child >= 0; child = links[child]) {
      std::for_each(nodes[child].rows, nodes[child].rows + nodes[child].height, include);
    }
    // A pattern that is taken to be full has rows that no entry calls for.
    for (int j = node.first; end < node.rows + node.height; ++j) include(pivots[j]);
    std::sort(node.rows, end);
    std::transform(node.rows, end, node.rows, [&](int column) { return pivots[column]; });
    enlist(index, node.width);
  }
}

/// The first touch of a page costs more than filling it, so the threads share that too.
void SparseCholesky::Factor::clear() {
  std::fill(heads.begin(), heads.end(), -1);
  const long size = std::ssize(values);
#pragma omp parallel for schedule(static) if (size > kClearedAtOnce)
  for (long first = 0; first < size; first += kClearedAtOnce)
    std::fill_n(values.data() + first, std::min(kClearedAtOnce, size - first), 0.0);
}

void SparseCholesky::Factor::load(const Supernode& node, const SparseSymmetric& matrix, double shift) {
  for (int r = 0; r < node.height; ++r) places[node.rows[r]] = r;
  for (int c = 0; c < node.width; ++c) {
    double* column = node.values + static_cast<long>(c) * node.height;
    for (long k = matrix.starts[node.rows[c]]; k < matrix.starts[node.rows[c] + 1]; ++k) {
      const int row = matrix.columns[k];
      if (position[row] >= node.first + c) column[places[row]] = matrix.values[k];
    }
    column[c] += shift;
  }
}

/// Subtracts the product of `source`'s rows, from `from` on, with those of them that are `node`'s pivots.
/// Returns the row after the last of those.
int SparseCholesky::Factor::update(const Supernode& node, const Supernode& source, int from) {
  const int height = source.height - from;
  int width = 0;
  for (int r = 0; r < height; ++r) {
    targets[r] = places[source.rows[from + r]];
    width += static_cast<int>(targets[r] < node.width);
  }
  const double* panel = source.values + from;
  const auto column_of = [&](int c) { return node.values + static_cast<long>(targets[c]) * node.height; };
  const auto each_column = [&](const auto& scatter) {
    if (static_cast<long>(height) * width < kThreadedScatter) {
      for (int c = 0; c < width; ++c) scatter(c);
      return;
    }
#pragma omp parallel for schedule(static)
    for (int c = 0; c < width; ++c) scatter(c);
  };
  if (source.width <= kThinPanel) {
    each_column([&](int c) {
      double* column = column_of(c);
      for (long k = 0; k < source.width; ++k) {
        const double* part = panel + k * source.height;
        const double multiplier = part[c];
        for (int r = c; r < height; ++r) column[targets[r]] -= multiplier * part[r];
      }
    });
  } else if (height == node.height) {  // The patterns agree, so nothing needs scattering.
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, width, source.width, -1, panel, source.height, 1,
                node.values, height);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, height - width, width, source.width, -1,
                panel + width, source.height, panel, source.height, 1, node.values + width, height);
  } else {
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, height, width, source.width, 1, panel, source.height,
                panel, source.height, 0, product.data(), height);
    each_column([&](int c) {
      double* column = column_of(c);
      const double* part = product.data() + static_cast<long>(c) * height;
      for (int r = c; r < height; ++r) column[targets[r]] -= part[r];
    });
  }
  return from + width;
}

void SparseCholesky::Factor::enlist(int index, int done) {
  progress[index] = done;
  if (done == nodes[index].height) return;
  int& head = heads[owners[nodes[index].rows[done]]];
  links[index] = head;
  head = index;
}

SparseCholesky::SparseCholesky(const SparseSymmetric& pattern) : factor_(std::make_unique<Factor>()) {
  const double separator = pattern.order > kHopelessSeparator ? widest_separator(pattern) : 0;
  if (separator > kHopelessSeparator) {
    factor_->entries = separator * separator / 2;
    factor_->seconds = separator * separator * separator / 3 / kPanelFlopRate;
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

bool SparseCholesky::factor(const SparseSymmetric& matrix, double shift) {
  Factor& f = *factor_;
  if (f.nodes.empty()) f.analyze(matrix);
  if (f.values.empty()) f.allocate(matrix);
  f.clear();
  for (int index = 0; index < std::ssize(f.nodes); ++index) {
    const Supernode& node = f.nodes[index];
    f.load(node, matrix, shift);
    for (int source = f.heads[index]; source >= 0;) {
      const int next = f.links[source];
      f.enlist(source, f.update(node, f.nodes[source], f.progress[source]));
      source = next;
    }
    if (!factor_panel(node)) return false;
    f.enlist(index, node.width);
  }
  return true;
}

void SparseCholesky::solve(double* rows, int width) {
  substitute(factor_->nodes, rows, width);
}

}  // namespace bala
