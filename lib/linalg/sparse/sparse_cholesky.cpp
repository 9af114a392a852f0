#include "lib/linalg/sparse/sparse_cholesky.hpp"

#include <algorithm>
#include <optional>

#include "lib/linalg/sparse/elimination.hpp"
#include "lib/linalg/sparse/panel_factor.hpp"
#include "lib/linalg/sparse/substitution.hpp"

namespace bala {
namespace {

/// A separator of this size means gigabytes of fill, and an ordering that itself takes seconds.
constexpr int kHopelessSeparator = 20'000;

}  // namespace

struct SparseCholesky::Factor {
  double entries = 0;
  double seconds = 0;
  std::optional<PanelLayout> layout;
  std::optional<PanelFactor<double>> panels;

  void analyze(const SparseSymmetric& pattern) {
    layout.emplace(pattern);
    entries = layout->entries;
    seconds = layout->seconds;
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
  prepare(matrix);
  if (!factor_->panels) factor_->panels.emplace(*factor_->layout);
  const std::vector<int>& position = factor_->layout->position;
  const auto load = [&](const Supernode& node, double* panel, const int* places) {
    std::fill_n(panel, static_cast<long>(node.height) * node.width, 0.0);
    for (int c = 0; c < node.width; ++c) {
      double* column = panel + static_cast<long>(c) * node.height;
      for (long k = matrix.starts[node.rows[c]]; k < matrix.starts[node.rows[c] + 1]; ++k) {
        const int row = matrix.columns[k];
        if (position[row] >= node.first + c) column[places[row]] = matrix.values[k];
      }
      column[c] += shift;
    }
  };
  return factor_->panels->factor({}, std::cref(load));
}

void SparseCholesky::solve(double* rows, int width) {
  const double* values = factor_->panels->values().data();
  substitute_forward(*factor_->layout, values, rows, width);
  substitute_backward(*factor_->layout, values, rows, width);
}

}  // namespace bala
