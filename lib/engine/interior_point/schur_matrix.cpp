#include "lib/engine/interior_point/schur_matrix.hpp"

#include <numeric>
#include <utility>

#include "lib/linalg/dense_cholesky.hpp"

namespace bala {
namespace {

/// Below this order a dense factorisation takes about a millisecond.
constexpr int kLeastSparseSchur = 400;
constexpr double kMostSchurDensity = 0.15;

}  // namespace

std::vector<std::vector<int>> rows_by_cone(const StandardForm& form) {
  std::vector<int> cone_of(form.linear);
  std::iota(cone_of.begin(), cone_of.end(), 0);
  int cones = form.linear;
  for (const int size : form.second_order) cone_of.insert(cone_of.end(), size, cones++);
  std::vector<std::vector<int>> cliques(cones + form.blocks.size());
  const auto add = [](std::vector<int>& rows, int row) {
    if (row != kConstant && (rows.empty() || rows.back() != row)) rows.push_back(row);
  };
  for (const ScalarEntry& entry : form.scalar_entries) add(cliques[cone_of[entry.column]], entry.row);
  for (const PsdBlock& block : form.blocks) {
    for (const BlockEntry& entry : block.entries) add(cliques[cones], entry.row);
    ++cones;
  }
  return cliques;
}

std::optional<SparseSchur> sparse_schur(const StandardForm& form) {
  const int order = form.rows();
  if (order < kLeastSparseSchur) return std::nullopt;
  const double most = kMostSchurDensity * order * order;
  const std::vector<std::vector<int>> cliques = rows_by_cone(form);
  std::vector<std::vector<int>> cones_of(order);
  for (std::size_t cone = 0; cone < cliques.size(); ++cone) {
    const auto size = static_cast<double>(cliques[cone].size());
    if (size * size > most) return std::nullopt;
    for (const int row : cliques[cone]) cones_of[row].push_back(static_cast<int>(cone));
  }

  SparseSymmetric matrix;
  matrix.order = order;
  std::vector<int> seen_in(order, -1);
  for (int row = 0; row < order; ++row) {
    seen_in[row] = row;
    matrix.columns.push_back(row);
    for (const int cone : cones_of[row]) {
      for (const int column : cliques[cone]) {
        if (std::exchange(seen_in[column], row) != row) matrix.columns.push_back(column);
      }
    }
    std::sort(matrix.columns.begin() + matrix.starts.back(), matrix.columns.end());
    matrix.starts.push_back(static_cast<long>(matrix.columns.size()));
    if (static_cast<double>(matrix.columns.size()) > most) return std::nullopt;
  }
  matrix.values.resize(matrix.columns.size());
  SparseCholesky cholesky(matrix);
  if (cholesky.factor_seconds() > dense_factor_seconds(order) / 2) return std::nullopt;
  return SparseSchur{std::move(matrix), std::move(cholesky)};
}

template <class T>
SchurMatrix<T>::SchurMatrix(const StandardForm& form) : order_(form.rows()) {
  if constexpr (kIsDouble<T>) sparse_ = sparse_schur(form);
  if (sparse_) {
    last_filled_.resize(order_);
  } else {
    dense_ = Dense<T>(order_, order_);
  }
}

template <class T>
void SchurMatrix<T>::clear() {
  if (sparse_) return std::fill(sparse_->matrix.values.begin(), sparse_->matrix.values.end(), 0);
#pragma omp parallel for schedule(static, 16) if (order_ > 500)
  for (int j = 0; j < order_; ++j) std::fill_n(&dense_(j, j), order_ - j, T());
}

template <class T>
void SchurMatrix<T>::add_sparse(int row, int column, double value) {
  sparse_->matrix.values[place_of(sparse_->matrix, row, column)] += value;
}

template <class T>
bool SchurMatrix<T>::factor(double relative, double absolute) {
  if (sparse_) {
    SparseSymmetric& matrix = sparse_->matrix;
    for (int row = 0; row < order_; ++row) {  // Each entry below the diagonal fills the next place above it.
      long k = matrix.starts[row];
      for (; matrix.columns[k] < row; ++k)
        matrix.values[++last_filled_[matrix.columns[k]]] = matrix.values[k];
      matrix.values[k] *= 1 + relative;
      last_filled_[row] = k;
    }
    return sparse_->cholesky.factor(matrix, absolute);
  }
  for (int k = 0; k < order_; ++k) dense_(k, k) += T(relative) * dense_(k, k) + T(absolute);
  return cholesky(dense_.view());
}

template <class T>
void SchurMatrix<T>::solve(std::vector<T>& right_side) {
  if constexpr (kIsDouble<T>) {
    if (sparse_) return sparse_->cholesky.solve(right_side.data(), 1);
  }
  cholesky_solve(dense_.view(), right_side.data());
}

template class SchurMatrix<double>;
template class SchurMatrix<Extended>;

}  // namespace bala
