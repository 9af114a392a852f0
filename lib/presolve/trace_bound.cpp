#include "lib/presolve/trace_bound.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "lib/cones/cone.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/iterative/conjugate_gradients.hpp"
#include "lib/presolve/bound_propagation.hpp"
#include "lib/presolve/incidence.hpp"

namespace bala::presolve {
namespace {

/// Least squares gets this many steps, and gives up once a few in a row each remove less than this share
/// of the squared distance to the identity.
constexpr int kIdentitySteps = 100;
constexpr int kIdentityStalls = 3;
constexpr double kIdentityProgress = 1e-3;

/// A fit of the identity with an eigenvalue below this would give a bound too loose to be of use.
constexpr double kUsefulEigenvalue = 1e-3;

/// Up to this order, an eigenvalue costs less than one iteration on the block.
constexpr int kExactEigenvalueOrder = 300;

/// What a short sum of numbers near 1 may lose.
constexpr double kRounding = 16 * std::numeric_limits<double>::epsilon();

/// The rows' right-hand sides tend to understate the norm of X, and that norm understates the trace.
constexpr double kGuessMargin = 10;

/// No bound exists if part of the identity of K is in no row, or only in rows with factors.
bool reaches_whole_identity(const StandardForm& form) {
  const std::vector<bool> factored = rows_with_factors(form);
  std::vector<double> of_scalars = scalar_identity(form);
  std::vector<std::vector<bool>> of_blocks;
  long missing = std::ssize(of_scalars) - std::ranges::count(of_scalars, 0.0);
  for (const PsdBlock& block : form.blocks) missing += std::ssize(of_blocks.emplace_back(block.order, true));
  for_each_entry(form, [&](int row, const Position& at, double /*value*/) {
    if (at.i != at.j || row == kConstant || factored[row]) return;
    if (at.block == kScalars) {
      missing -= std::exchange(of_scalars[at.i], 0) != 0 ? 1 : 0;
    } else if (of_blocks[at.block][at.i]) {
      of_blocks[at.block][at.i] = false;
      --missing;
    }
  });
  return missing == 0;
}

/// The identity of K over the matrix's columns.
std::vector<double> identity_of_cones(const StandardForm& form, const Incidence& matrix) {
  const std::vector<double> of_scalars = scalar_identity(form);
  std::vector<double> entries;
  entries.reserve(matrix.positions.size());
  for (const Position& at : matrix.positions)
    entries.push_back(at.block == kScalars ? of_scalars[at.i] : static_cast<double>(at.i == at.j));
  return entries;
}

std::vector<double> combine_rows(const Incidence& matrix, std::span<const double> u) {
  std::vector<double> sum(matrix.positions.size());
  for (int row = 0; row < matrix.rows(); ++row) {
    for (const auto& [column, value] : matrix.row(row)) sum[column] += u[row] * value;
  }
  return sum;
}

/// Covers the identity greedily with diagonal rows of one sign, those that allow the least trace for each
/// entry first. Empty if they leave a gap.
std::vector<double> cover_with_diagonal_rows(const Incidence& matrix, const std::vector<double>& b,
                                             const std::vector<double>& identity) {
  // An exponential cone's identity has a negative entry, which no sum of such rows covers.
  if (std::ranges::min(identity) < 0) return {};
  std::vector<std::pair<double, int>> candidates;
  for (int row = 0; row < matrix.rows(); ++row) {
    const auto terms = matrix.row(row);
    if (terms.empty()) continue;
    const double sign = std::copysign(1.0, terms[0].value);
    double least = 1;
    for (const auto& [column, value] : terms) least = std::min(least, identity[column] * sign * value);
    if (least > 0) candidates.emplace_back(sign * b[row] / (least * static_cast<double>(terms.size())), row);
  }
  if (!std::is_sorted(candidates.begin(), candidates.end())) std::sort(candidates.begin(), candidates.end());

  std::vector<double> gaps = identity;
  std::vector<double> u(matrix.rows());
  for (const auto& [price, row] : candidates) {
    for (const auto& [column, value] : matrix.row(row)) {
      if (gaps[column] > kRounding && gaps[column] > u[row] * value) u[row] = gaps[column] / value;
    }
    for (const auto& [column, value] : matrix.row(row)) gaps[column] -= u[row] * value;
  }
  if (std::any_of(gaps.begin(), gaps.end(), [](double gap) { return gap > kRounding; })) return {};
  return u;
}

/// Conjugate gradients on the least squares problem A*u = I.
std::vector<double> fit_identity(const Incidence& matrix, const std::vector<double>& identity) {
  // Applies A, and returns the matrix's squared norm.
  const auto apply = [&](std::vector<double> values, std::span<double> rows) {
    double squares = 0;
    for (std::size_t k = 0; k < values.size(); ++k) {
      squares += matrix.positions[k].multiplicity() * values[k] * values[k];
      values[k] *= matrix.positions[k].multiplicity();
    }
    for (int row = 0; row < matrix.rows(); ++row) {
      rows[row] = 0;
      for (const auto& [column, value] : matrix.row(row)) rows[row] += value * values[column];
    }
    return squares;
  };
  std::vector<double> u(matrix.rows());
  double distance = apply(identity, u);
  const double exact = 1e-28 * distance;
  double slope = 0;
  int stalls = 0;
  const auto multiply = [&](std::span<const double> direction, std::span<double> image) {
    const double gain = slope * slope / apply(combine_rows(matrix, direction), image);
    stalls = gain < kIdentityProgress * distance ? stalls + 1 : 0;
    distance -= gain;
  };
  ConjugateGradients().solve(
      multiply, [](std::span<double> /*vector*/) {}, u,
      [&](std::span<const double> gradient, int steps) {
        slope = dot(gradient, gradient);
        return slope <= exact || steps == kIdentitySteps || stalls == kIdentityStalls;
      });
  return u;
}

/// A lower bound on the eigenvalues of one block of A*u, which has the given columns.
double block_floor(int order, std::span<const Position> positions, const double* values) {
  std::vector<double> discs(order);
  double least_diagonal = std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < positions.size(); ++k) {
    const Position& at = positions[k];
    if (at.i == at.j) {
      discs[at.i] += values[k];
      least_diagonal = std::min(least_diagonal, values[k]);
    } else {
      discs[at.i] -= std::abs(values[k]);
      discs[at.j] -= std::abs(values[k]);
    }
  }
  // The eigenvalue lies between Gershgorin's bound and the least diagonal entry.
  const double gershgorin = *std::min_element(discs.begin(), discs.end());
  constexpr double kNearEnough = 0.99;
  if (order > kExactEigenvalueOrder || least_diagonal < kUsefulEigenvalue ||
      gershgorin > kNearEnough * least_diagonal) {
    return gershgorin;
  }
  SymmetricMatrix dense = SymmetricMatrix::full(order);
  for (std::size_t k = 0; k < positions.size(); ++k) {
    dense.row(positions[k].i)[positions[k].j] = dense.row(positions[k].j)[positions[k].i] = values[k];
  }
  return lowest_eigenvalue(std::move(dense.values), order);
}

/// A lower bound on the eigenvalues of A*u, less an allowance for rounding.
double eigenvalue_floor(const StandardForm& form, const Incidence& matrix, const std::vector<double>& u) {
  const std::vector<double> values = combine_rows(matrix, u);
  const std::vector<Position>& positions = matrix.positions;
  std::vector<double> scalars(form.scalars());
  std::size_t next = 0;
  for (; next < values.size() && positions[next].block == kScalars; ++next)
    scalars[positions[next].i] = values[next];

  double floor = std::numeric_limits<double>::infinity();
  form.for_each_scalar_cone([&](const Cone& cone, int first) {
    if (cone.size > 0 && floor >= kUsefulEigenvalue)
      floor = std::min(floor, -deficit(dual_cone(cone), std::span<const double>(&scalars[first], cone.size)));
  });
  while (next < values.size() && floor >= kUsefulEigenvalue) {
    const std::size_t first = next;
    const int block = positions[first].block;
    while (next < values.size() && positions[next].block == block) ++next;
    floor = std::min(
        floor, block_floor(form.blocks[block].order, {&positions[first], next - first}, &values[first]));
  }
  return floor - kRounding * std::sqrt(dot(u, u));
}

/// b for the rows of unit norm.
std::vector<double> unit_right_side(const StandardForm& form, std::span<const double> norms) {
  std::vector<double> b(form.b.size());
  for (std::size_t row = 0; row < b.size(); ++row) b[row] = norms[row] > 0 ? form.b[row] / norms[row] : 0;
  return b;
}

}  // namespace

std::vector<double> find_trace_multipliers(const StandardForm& form, bool propagates) {
  if (!reaches_whole_identity(form)) return {};
  const Incidence matrix(form);
  const std::vector<double> identity = identity_of_cones(form, matrix);
  if (identity.empty()) return {};
  const std::vector<double> b = unit_right_side(form, matrix.norms);
  std::vector<double> demands = identity;
  const std::vector<double> links =
      propagates ? propagate_bounds(form, matrix, demands) : std::vector<double>();
  std::vector<double> best = cover_with_diagonal_rows(matrix, b, demands);
  if (!best.empty()) add_scaled(1, links, best);

  const auto fixes_trace = [&](const std::vector<double>& u) {
    return std::ranges::equal(combine_rows(matrix, u), identity,
                              [](double x, double y) { return std::abs(x - y) < kCancelledShare; });
  };
  if (best.empty() || !fixes_trace(best)) {
    std::vector<double> fit = fit_identity(matrix, identity);
    const double floor = eigenvalue_floor(form, matrix, fit);
    if (floor >= kUsefulEigenvalue) {
      for (double& value : fit) value /= floor;
      if (best.empty() || dot(b, fit) < dot(b, best)) best = std::move(fit);
    }
  }
  for (std::size_t row = 0; row < best.size(); ++row) {
    if (best[row] != 0) best[row] /= matrix.norms[row];
  }
  return std::isfinite(dot(best, form.b)) ? best : std::vector<double>{};
}

double guess_trace(const StandardForm& form) {
  const std::vector<double> norms = cost_and_row_norms(form);
  const std::vector<double> b = unit_right_side(form, std::span(norms).subspan(1));
  const double guess = kGuessMargin * cblas_dnrm2(form.rows(), b.data(), 1);
  return std::isnormal(guess) ? guess : 1;
}

}  // namespace bala::presolve
