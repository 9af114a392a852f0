#include "lib/methods/mixing/mixing_point.hpp"

#include <cblas.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/methods/factor_limits.hpp"
#include "lib/platform/huge_pages.hpp"

namespace bala {
namespace {

/// On random graphs the optimal rank grows as n^(2/5) (Aspelmeier and Moore 2004), and on others more slowly.
constexpr double kRankExponent = 0.4;
constexpr double kRankConstant = 0.6;

/// A column of zeros would stay zero, so those that a start lacks begin as noise.
constexpr double kSeedNoise = 1e-3;

/// The share of a row's square that may be lost with unused columns. The objective moves by its square.
constexpr double kMostLostShare = 1e-4;

/// The rank also grows with the number of neighbours that a row has.
int first_mixing_width(const SparseSymmetric& coupling) {
  const double degree = static_cast<double>(coupling.values.size()) / coupling.order - 1;
  return mixing_width(kRankConstant * std::pow(coupling.order, kRankExponent) + std::min(degree / 4, 6.0));
}

}  // namespace

int mixing_width(double columns) {
  return MixingFactor::kWidthStep * static_cast<int>(std::ceil((columns + 2) / MixingFactor::kWidthStep));
}

void MixingPoints::draw(MixingFactor& factor) const {
  factor.widen(first_mixing_width(problem.coupling), 1);
  // A block of order k needs fewer than sqrt(2k) columns (Pataki, 1998). Noise in more would stay there, and
  // hide that a larger block has some to spare.
  for (int i = 0; i < problem.coupling.order; ++i) {
    const int block = problem.rows[i].own.block;
    const int order = block == RowProblem::Entry::kScalar ? 0 : form.blocks[block].order;
    const int used = 2 + static_cast<int>(std::sqrt(2.0 * order));
    if (2 * order < problem.coupling.order && used < factor.width())
      std::fill(factor.row(i) + used, factor.row(i) + factor.width(), 0.0F);
  }
  factor.normalize();
}

void MixingPoints::load(const Point& point, MixingFactor& factor) const {
  std::vector<Eigenpairs> axes;
  int rank = 1;
  int given = 1;
  for (const SymmetricMatrix& matrix : point.matrices) {
    const std::vector<double>& weights = axes.emplace_back(principal_axes(matrix)).values;
    const auto counts = [&](double weight) { return weight > kRankShare * weights.back(); };
    rank = std::max(rank, static_cast<int>(std::ranges::count_if(weights, counts)));
    given = std::max(given, matrix.columns);
  }
  // A start that left columns unused shows what rank is needed, and one to spare is then enough.
  const int needed = mixing_width(rank - 1);
  factor.widen(given > rank ? needed : std::max(mixing_width(rank - 2), first_mixing_width(problem.coupling)),
               kSeedNoise);
  const int width = factor.width();
  std::vector<double> turned(width);
#pragma omp parallel for schedule(static) firstprivate(turned)
  for (int i = 0; i < problem.coupling.order; ++i) {
    const RowProblem::Row& row = problem.rows[i];
    int count = 1;
    const int block = row.own.block;
    const int index = row.own.index;
    if (block == RowProblem::Entry::kScalar) {
      turned[0] = std::sqrt(point.scalars[index]);
    } else {
      const int columns = point.matrices[block].columns;
      count = std::min(columns, width);
      if (count == 0) continue;
      const double* leading = &axes[block].vectors[static_cast<std::size_t>(columns - count) * columns];
      cblas_dgemv(CblasRowMajor, CblasNoTrans, count, columns, 1, leading, columns,
                  point.matrices[block].row(index), 1, 0, turned.data(), 1);
    }
    for (int s = 0; s < count; ++s)
      factor.row(i)[s] += static_cast<float>(turned[count - 1 - s] / row.radius);
  }
  factor.normalize();
}

Point MixingPoints::blank(int columns) const {
  Point point;
  point.scalars.resize(form.scalars());
  for (const PsdBlock& block : form.blocks) {
    SymmetricMatrix& matrix = point.matrices.emplace_back(SymmetricMatrix{block.order, columns, true, {}});
    // With room to spare, the components that the builder split off can be joined to this one in place.
    if (2 * block.order > problem.coupling.order)
      reserve_on_huge_pages(matrix.values, static_cast<std::size_t>(problem.coupling.order) * columns);
    matrix.values.resize(static_cast<std::size_t>(block.order) * columns);
  }
  return point;
}

/// Enters u_i, which is `scale` times `row` and has this square.
void MixingPoints::place(int i, double square, std::span<const double> row, double scale,
                         Point& point) const {
  const RowProblem::Row& home = problem.rows[i];
  if (home.has_slack()) point.scalars[home.slack.index] = home.slack_at(square);
  if (home.own.block == RowProblem::Entry::kScalar) {
    point.scalars[home.own.index] = home.radius * home.radius * square;
    return;
  }
  std::ranges::transform(row, point.matrices[home.own.block].row(home.own.index),
                         [length = home.radius * scale](double entry) { return length * entry; });
}

Point MixingPoints::save(const MixingFactor& factor, std::span<const double> axes) const {
  const int width = factor.width();
  const int columns = axes.empty() ? width : static_cast<int>(axes.size()) / width;
  std::vector<double> leading_first(axes.size());
  for (std::size_t k = 0; k < axes.size(); k += width)
    std::copy_n(&axes[k], width, &leading_first[axes.size() - k - width]);
  Point point = blank(columns);
  std::vector<double> rows(static_cast<std::size_t>(kRowsInChunk) * width);
  std::vector<double> turned(rows.size());
  bool lossy = false;
#pragma omp parallel for schedule(static) firstprivate(rows, turned) reduction(|| : lossy)
  for (int first = 0; first < problem.coupling.order; first += kRowsInChunk) {
    const int count = std::min(kRowsInChunk, problem.coupling.order - first);
    std::array<double, kRowsInChunk> squares{};
    for (long k = 0; k < count; ++k) squares[k] = factor.export_row(first + k, &rows[k * width]);
    if (!axes.empty()) {
      blas::dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, count, columns, width, 1, rows.data(), width,
                  leading_first.data(), width, 0, turned.data(), columns);
    }
    for (int k = 0; k < count; ++k) {
      const auto row =
          std::span(axes.empty() ? rows : turned).subspan(static_cast<long>(k) * columns, columns);
      const double left = axes.empty() ? squares[k] : inner_product(columns, row.data(), row.data());
      lossy = lossy || left < (1 - kMostLostShare) * squares[k];
      place(first + k, squares[k], row, left > 0 ? std::sqrt(squares[k] / left) : 0, point);
    }
  }
  if (!lossy) return point;
  point = {};
  return save(factor);
}

}  // namespace bala
