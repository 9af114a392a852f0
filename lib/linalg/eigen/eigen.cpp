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

/// OpenBLAS threads each dsymv of the reduction, however small, which below this order only slows it.
constexpr int kThreadedEigenOrder = 200;

/// For many eigenvectors of a finite matrix. Its workspace is indexed in 64 bits, where dsyevd's would
/// overflow from order 32,759.
Eigenpairs decompose_in_bulk(std::vector<double>& matrix, int order, int count) {
  double largest = 0;
  for (const double value : matrix) largest = std::max(largest, std::abs(value));
  const double scale = std::isnormal(largest) ? std::ldexp(1.0, std::ilogb(largest)) : 1;
  std::optional<StopScope> shield;
  if (order < kInterruptibleOrder) shield.emplace(nullptr);
  SymmetricEigensolver<double> solver;
  const View<double> upper = solver.matrix(order);
  for (long j = 0; j < order; ++j) {
    for (long i = j; i < order; ++i) upper.column(static_cast<int>(i))[j] = matrix[j * order + i] / scale;
  }
  solver.reduce();
  solver.decompose(0, count);
  Eigenpairs pairs{{}, std::move(matrix)};
  pairs.vectors.resize(static_cast<std::size_t>(order) * count);
  for (int k = 0; k < count; ++k) {
    pairs.values.push_back(scale * solver.values()[k]);
    std::copy_n(solver.vectors().column(k), order, &pairs.vectors[static_cast<std::size_t>(k) * order]);
  }
  return pairs;
}

/// Overwrites `matrix`. A matrix that LAPACK cannot handle gives eigenvalues that are not numbers.
Eigenpairs decompose(std::vector<double>& matrix, int order, int count, bool want_vectors) {
  Eigenpairs pairs;
  if (count == 0) return pairs;
  const ThreadScope threads(order < kThreadedEigenOrder ? 1 : 0);
  pairs.values.resize(order);
  const char* job = want_vectors ? "V" : "N";
  int info = std::all_of(matrix.begin(), matrix.end(), [](double v) { return std::isfinite(v); }) ? 0 : 1;
  const std::size_t size = want_vectors ? static_cast<std::size_t>(order) * count : 1;
  if (info == 0 && want_vectors && (4 * count > order || order >= kInterruptibleOrder))
    return decompose_in_bulk(matrix, order, count);
  if (info == 0) {
    const int work_size = 64 * order;
    const int index_size = 10 * order;
    const int first = 1;
    const double unused = 0;
    const double accuracy = std::numeric_limits<double>::min();
    int found = 0;
    std::vector<double> work(work_size);
    std::vector<int> indices(index_size);
    std::vector<int> support(2 * static_cast<std::size_t>(order));
    pairs.vectors.resize(size);
    LAPACK_dsyevr(job, "I", "L", &order, matrix.data(), &order, &unused, &unused, &first, &count, &accuracy,
                  &found, pairs.values.data(), pairs.vectors.data(), &order, support.data(), work.data(),
                  &work_size, indices.data(), &index_size, &info);
  }
  pairs.values.resize(count);
  pairs.vectors.resize(size);
  if (info != 0)
    std::fill(pairs.values.begin(), pairs.values.end(), std::numeric_limits<double>::quiet_NaN());
  return pairs;
}

/// The lower triangle of R'R.
std::vector<double> gram_matrix(const SymmetricMatrix& factor) {
  const int width = factor.columns;
  std::vector<double> gram(static_cast<std::size_t>(width) * width);
  if (gram.empty()) return gram;
  cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, width, factor.order, 1, factor.values.data(), width, 0,
              gram.data(), width);
  return gram;
}

}  // namespace

Eigenpairs lowest_eigenpairs(std::vector<double> matrix, int order, int count) {
  return decompose(matrix, order, std::min(count, order), true);
}

double lowest_eigenvalue(std::vector<double> matrix, int order) {
  return order == 0 ? 0 : decompose(matrix, order, 1, false).values[0];
}

std::vector<double> all_eigenvalues(std::vector<double> matrix, int order) {
  return decompose(matrix, order, order, false).values;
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
