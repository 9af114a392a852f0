#include "lib/linalg/eigen/eigen.hpp"

#include <cblas.h>
#include <lapack.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/eigen/symmetric_eigensolver.hpp"
#include "lib/platform/machine.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

bool is_finite(const std::vector<double>& matrix) {
  return std::ranges::all_of(matrix, [](double value) { return std::isfinite(value); });
}

/// Overwrites `matrix`. One that LAPACK cannot handle gives eigenvalues that are not numbers.
std::vector<double> lowest_values(std::vector<double>& matrix, int order, int count) {
  // OpenBLAS threads each dsymv of the reduction, however small.
  const ThreadScope threads(order < 2 * kThreadedDenseOrder ? 1 : 0);
  const int work_size = 64 * order;
  const int index_size = 10 * order;
  const int first = 1;
  const double accuracy = std::numeric_limits<double>::min();
  double unused = 0;
  int found = 0;
  int info = 1;
  std::vector<double> values(order);
  std::vector<double> work(work_size);
  std::vector<int> indices(index_size + 2 * order);
  if (order > 0 && is_finite(matrix)) {
    LAPACK_dsyevr("N", "I", "L", &order, matrix.data(), &order, &unused, &unused, &first, &count, &accuracy,
                  &found, values.data(), &unused, &order, &indices[index_size], work.data(), &work_size,
                  indices.data(), &index_size, &info);
  }
  if (info != 0) std::ranges::fill(values, std::nan(""));
  values.resize(count);
  return values;
}

/// Replaces the finite matrix in `pairs.vectors` by as many eigenvectors as `pairs` has values.
template <class T>
void decompose(Eigenpairs& pairs, int order) {
  const ThreadScope threads(order < 2 * kThreadedDenseOrder ? 1 : 0);
  std::vector<double>& matrix = pairs.vectors;
  double largest = 0;
  for (const double value : matrix) largest = std::max(largest, std::abs(value));
  const double scale = std::isnormal(largest) ? std::ldexp(1.0, std::ilogb(largest)) : 1;
  std::optional<StopScope> shield;
  if (order < kInterruptibleOrder) shield.emplace(nullptr);
  SymmetricEigensolver<T> solver;
  const View<T> upper = solver.matrix(order);
  for (long j = 0; j < order; ++j) {
    for (long i = j; i < order; ++i)
      upper.column(static_cast<int>(i))[j] = static_cast<T>(matrix[j * order + i] / scale);
  }
  solver.reduce();
  solver.decompose(0, static_cast<int>(pairs.values.size()));
  for (int k = 0; k < std::ssize(pairs.values); ++k) {
    pairs.values[k] = scale * solver.values()[k];
    std::copy_n(solver.vectors().column(k), order, &matrix[static_cast<std::size_t>(k) * order]);
  }
}

/// The lower triangle of R'R.
std::vector<double> gram_matrix(const SymmetricMatrix& factor) {
  const int width = factor.columns;
  std::vector<double> gram(static_cast<std::size_t>(width) * width);
  if (gram.empty()) return gram;
  require_room_for_blas();
  cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, width, factor.order, 1, factor.values.data(), width, 0,
              gram.data(), width);
  return gram;
}

template <class T>
Eigenpairs lowest_pairs_in(std::vector<double> matrix, int order, int count) {
  count = std::min(count, order);
  Eigenpairs pairs{std::vector<double>(count, std::nan("")), std::move(matrix)};
  if (count > 0 && is_finite(pairs.vectors)) decompose<T>(pairs, order);
  pairs.vectors.resize(static_cast<std::size_t>(order) * count);
  return pairs;
}

}  // namespace

Eigenpairs lowest_eigenpairs(std::vector<double> matrix, int order, int count) {
  return lowest_pairs_in<double>(std::move(matrix), order, count);
}

Eigenpairs rough_lowest_eigenpairs(std::vector<double> matrix, int order, int count) {
  return lowest_pairs_in<float>(std::move(matrix), order, count);
}

double lowest_eigenvalue(std::vector<double> matrix, int order) {
  return order == 0 ? 0 : lowest_values(matrix, order, 1)[0];
}

std::vector<double> all_eigenvalues(std::vector<double> matrix, int order) {
  return lowest_values(matrix, order, order);
}

std::vector<double> factor_spectrum(const SymmetricMatrix& factor) {
  return all_eigenvalues(gram_matrix(factor), factor.columns);
}

Eigenpairs principal_axes(const SymmetricMatrix& factor) {
  return lowest_eigenpairs(gram_matrix(factor), factor.columns, factor.columns);
}

SymmetricMatrix principal_factor(const SymmetricMatrix& matrix, double cutoff) {
  const int order = matrix.order;
  const int width = matrix.columns;
  if (order == 0 || width == 0) return SymmetricMatrix::factor(order, 0);
  if (width > order) {  // The matrix itself is then the smaller one to decompose.
    SymmetricMatrix full = SymmetricMatrix::full(order);
    blas::dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, order, order, width, 1, matrix.values.data(), width,
                matrix.values.data(), width, 0, full.values.data(), order);
    return principal_factor(full, cutoff);
  }
  const Eigenpairs pairs =
      matrix.factored ? principal_axes(matrix) : lowest_eigenpairs(matrix.values, width, width);
  const double floor = std::max(0.0, cutoff * pairs.values.back());
  const int rank = static_cast<int>(
      std::count_if(pairs.values.begin(), pairs.values.end(), [&](double value) { return value > floor; }));

  SymmetricMatrix basis = SymmetricMatrix::factor(width, rank);
  for (int k = 0; k < rank; ++k) {
    const std::size_t source = width - 1 - k;
    const double scale = matrix.factored ? 1 : std::sqrt(pairs.values[source]);
    for (int i = 0; i < width; ++i) basis.row(i)[k] = scale * pairs.vectors[source * width + i];
  }
  if (!matrix.factored) return basis;
  SymmetricMatrix result = SymmetricMatrix::factor(order, rank);
  if (rank > 0) {
    blas::dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, order, rank, width, 1, matrix.values.data(), width,
                basis.values.data(), rank, 0, result.values.data(), rank);
  }
  return result;
}

}  // namespace bala
