#include "lib/linalg/sparse/sparse_cholesky.hpp"

#include <algorithm>

#include "lib/linalg/sparse/elimination.hpp"
#include "lib/linalg/sparse/substitution.hpp"

namespace bala {

SparseCholesky::SparseCholesky(const SparseSymmetric& pattern) {
  // A separator of this size means gigabytes of fill, and an ordering that itself takes seconds.
  constexpr int kHopelessSeparator = 20'000;
  if (pattern.order > kHopelessSeparator) separator_ = widest_separator(pattern);
  if (separator_ <= kHopelessSeparator) layout_ = std::make_unique<PanelLayout>(pattern);
}

double SparseCholesky::factor_entries() const {
  return layout_ ? layout_->entries : separator_ * separator_ / 2;
}

double SparseCholesky::factor_seconds() const {
  return layout_ ? layout_->seconds : dense_factor_seconds(separator_);
}

bool SparseCholesky::factor(const SparseSymmetric& matrix, double shift) {
  if (!layout_) layout_ = std::make_unique<PanelLayout>(matrix);
  layout_->complete(matrix);
  if (!panels_) panels_ = std::make_unique<PanelFactor<double>>(*layout_);
  const std::vector<int>& position = layout_->position;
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
  return panels_->factor({}, std::cref(load));
}

void SparseCholesky::solve(double* rows, int width) {
  if (width == 1) return panels_->solve({}, rows);
  substitute(*layout_, panels_->values().data(), rows, width);
}

}  // namespace bala
