#include "lib/methods/admm/flat_layout.hpp"

#include <cblas.h>

#include <algorithm>
#include <numbers>

namespace bala {

FlatLayout::FlatLayout(const StandardForm& form) : scalars(form.scalars()), size(scalars) {
  form.for_each_scalar_cone([&](const Cone& cone, int first) { runs.push_back({cone, first}); });
  for (const PsdBlock& block : form.blocks) {
    blocks.push_back({block.order, size});
    size += blocks.back().size();
  }
}

StandardForm FlatLayout::flatten(const StandardForm& form) const {
  StandardForm flat;
  flat.b = form.b;
  flat.linear = size;
  flat.scalar_entries = form.scalar_entries;
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    for (const auto& [row, i, j, value] : form.blocks[k].entries)
      flat.scalar_entries.push_back(
          {row, blocks[k].place(i, j), i == j ? value : std::numbers::sqrt2 * value});
  }
  std::ranges::stable_sort(flat.scalar_entries, {}, &ScalarEntry::row);
  return flat;
}

void FlatLayout::flatten(const Point& point, std::span<double> flat) const {
  std::ranges::fill(flat, 0);
  std::ranges::copy(point.scalars, flat.begin());
  for (std::size_t k = 0; k < point.matrices.size(); ++k) {
    const SymmetricMatrix& matrix = point.matrices[k];
    if (matrix.columns == 0) continue;
    SymmetricMatrix product;
    if (matrix.factored) {
      product = SymmetricMatrix::full(matrix.order);
      cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, matrix.order, matrix.columns, 1,
                  matrix.values.data(), matrix.columns, 0, product.values.data(), matrix.order);
    }
    const SymmetricMatrix& full = matrix.factored ? product : matrix;
    for (int i = 0; i < matrix.order; ++i) {
      for (int j = 0; j <= i; ++j)
        flat[blocks[k].place(i, j)] = (i == j ? 1 : std::numbers::sqrt2) * full.row(i)[j];
    }
  }
}

}  // namespace bala
