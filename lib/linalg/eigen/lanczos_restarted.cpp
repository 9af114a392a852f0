// The half of lanczos.hpp that needs Spectra, which is slow to compile.
#include <Spectra/SymEigsSolver.h>
#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/eigen/lanczos.hpp"

namespace bala {
namespace {

/// The Krylov space holds this many vectors more than twice those wanted.
constexpr int kSpareKrylovVectors = 24;
/// The random share of a warm start, without which an eigenvector orthogonal to the guesses stays hidden.
constexpr double kStartNoise = 1e-2;
/// Spectra's tests are relative to each eigenvalue, and it loses those at zero. With the operator scaled
/// so that some Rayleigh quotient is at most 1, this shift keeps the lowest eigenvalue well below zero.
constexpr double kKrylovShift = 3;

struct ShiftedOperator {
  using Scalar = double;

  const SymmetricOperator* matrix;
  int order;
  double scale;

  [[nodiscard]] Eigen::Index rows() const { return order; }
  void perform_op(const double* vector, double* product) const {
    (*matrix)(vector, product);
    for (int i = 0; i < order; ++i) product[i] = product[i] / scale - kKrylovShift * vector[i];
  }
};

/// Spectra withholds the pairs that have not converged, so they are taken from its Krylov space.
class KrylovSolver : public Spectra::SymEigsSolver<ShiftedOperator> {
 public:
  using SymEigsSolver::SymEigsSolver;

  [[nodiscard]] Eigenpairs ritz_pairs() const {
    const int order = static_cast<int>(m_n);
    const int size = static_cast<int>(m_ncv);
    const int count = static_cast<int>(m_nev);
    const double* projected = m_fac.matrix_H().data();
    const Eigenpairs small = lowest_eigenpairs({projected, projected + m_ncv * m_ncv}, size, count);
    Eigenpairs pairs{small.values, std::vector<double>(m_n * m_nev)};
    blas::dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, order, count, size, 1, m_fac.matrix_V().data(),
                order, small.vectors.data(), size, 0, pairs.vectors.data(), order);
    return pairs;
  }
};

RitzPairs decompose_operator(const SymmetricOperator& matrix, int order, int count) {
  std::vector<double> dense(static_cast<std::size_t>(order) * order);
  std::vector<double> unit(order);
  for (int j = 0; j < order; ++j) {
    unit[j] = 1;
    matrix(unit.data(), dense.data() + static_cast<std::ptrdiff_t>(j) * order);
    unit[j] = 0;
  }
  return {lowest_eigenpairs(std::move(dense), order, count), true, order};
}

/// The answer for `value` times the identity.
RitzPairs coordinate_pairs(int order, int count, double value) {
  Eigenpairs pairs{std::vector<double>(count, value),
                   std::vector<double>(static_cast<std::size_t>(order) * count)};
  for (std::size_t k = 0; k < pairs.values.size(); ++k) pairs.vectors[k * order + k] = 1;
  return {std::move(pairs), std::isfinite(value), 1};
}

}  // namespace

RitzPairs lowest_ritz_pairs(const SymmetricOperator& matrix, int order, const RitzGoal& goal,
                            const std::vector<double>& start) {
  constexpr double kRounding = 16 * std::numeric_limits<double>::epsilon();
  const int count = std::min(goal.count, order);
  const int size = 2 * count + kSpareKrylovVectors;
  if (count == 0) return {};
  if (order <= 2 * size) return decompose_operator(matrix, order, count);

  std::vector<double> first = random_unit_vector(order, 1);
  std::vector<double> image(order);
  matrix(first.data(), image.data());
  const double scale = cblas_dnrm2(order, image.data(), 1);
  const double quotient = cblas_ddot(order, first.data(), 1, image.data(), 1);
  if (!std::isfinite(scale + quotient)) return coordinate_pairs(order, count, std::nan(""));
  cblas_daxpy(order, -quotient, first.data(), 1, image.data(), 1);
  if (cblas_dnrm2(order, image.data(), 1) <= kRounding * scale)
    return coordinate_pairs(order, count, quotient);

  for (std::size_t at = 0; at + order <= start.size(); at += order) {
    const double norm = cblas_dnrm2(order, &start[at], 1);
    if (std::isnormal(norm)) cblas_daxpy(order, 1 / (kStartNoise * norm), &start[at], 1, first.data(), 1);
  }
  ShiftedOperator shifted{&matrix, order, scale};
  KrylovSolver solver(shifted, count, size);
  try {
    solver.init(first.data());
    solver.compute(Spectra::SortRule::SmallestAlge, std::max(1, 2 * goal.max_products / size),
                   std::max(kRounding, goal.accuracy / (kKrylovShift * scale)));
  } catch (const std::runtime_error&) {  // Its tridiagonal QR gives up only on numbers that are not finite.
    return coordinate_pairs(order, count, std::nan(""));
  }
  RitzPairs found{solver.ritz_pairs(), solver.info() == Spectra::CompInfo::Successful,
                  solver.num_operations() + 1};
  for (double& value : found.pairs.values) value = (value + kKrylovShift) * scale;
  return found;
}

}  // namespace bala
