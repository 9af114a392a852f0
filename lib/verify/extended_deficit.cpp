#include "lib/verify/extended_deficit.hpp"

#include <algorithm>
#include <cfloat>

#include "lib/linalg/dense/dense.hpp"

namespace bala {
namespace {

/// Shifts are tried first just inside what is allowed, and down to this share of it.
constexpr double kFirstShiftShare = 0.95;
constexpr double kLeastShiftShare = 1e-6;
constexpr double kBracketRatio = 1.2;

/// Beyond the first try, the factorisations take at most this many products: about a second.
constexpr double kBracketProducts = 1e9;

/// Adds weight v v' to a matrix with both triangles, after a congruence that gathers v into one entry.
/// However large the weight, it then touches only the diagonal, and swamps no other entry.
void add_gathered(const OuterProduct& term, Dense<Extended>& matrix) {
  const std::vector<double>& v = term.vector;
  const int order = static_cast<int>(v.size());
  const int pivot = static_cast<int>(
      std::ranges::max_element(v, {}, [](double entry) { return std::abs(entry); }) - v.begin());
  std::vector<Extended> multiples(order);
  for (int i = 0; i < order; ++i) multiples[i] = i == pivot ? Extended() : Extended(-v[i]) / v[pivot];
  for (int j = 0; j < order; ++j) add_scaled(order, matrix(pivot, j), multiples.data(), &matrix(0, j));
  for (int j = 0; j < order; ++j) {
    if (j != pivot) add_scaled(order, multiples[j], &matrix(0, pivot), &matrix(0, j));
  }
  matrix(pivot, pivot) += term.weight * v[pivot] * v[pivot];
}

bool factors_with(double shift, const SlackMatrix& matrix) {
  Dense<Extended> dense(matrix.order, matrix.order);
  for (int i = 0; i < matrix.order; ++i) {
    for (long k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k)
      dense(matrix.columns[k], i) = joined(matrix.values, matrix.lows, k);
    dense(i, i) += shift;
  }
  if (matrix.outer_product) add_gathered(*matrix.outer_product, dense);
  return cholesky(dense.view());
}

/// A bound on the magnitude of the negative eigenvalues.
double negative_reach(const SlackMatrix& matrix) {
  double reach = 0;
  for (const double value : matrix.values) reach += std::abs(value);
  if (const auto& term = matrix.outer_product) {
    for (const double entry : term->vector) reach += std::max(0.0, -term->weight.high) * entry * entry;
  }
  return reach;
}

}  // namespace

double matrix_deficit(const SlackMatrix& matrix, Indefiniteness& indefiniteness) {
  if (matrix.lows.empty()) return indefiniteness.of(matrix);
  if (matrix.order > kLargestExtendedOrder)
    return indefiniteness.of(matrix) + 4 * kUnitRoundoff<double> * std::ranges::max(matrix.values);
  double passing = negative_reach(matrix);
  if (!std::isfinite(passing)) return HUGE_VAL;
  if (passing == 0 || factors_with(0, matrix)) return 0;
  double failing = std::max(kLeastShiftShare * indefiniteness.allowed, DBL_MIN);
  double shift = kFirstShiftShare * indefiniteness.allowed;
  for (double spent = 0; passing > kBracketRatio * failing && spent <= kBracketProducts;
       spent += std::pow(matrix.order, 3) / 6) {
    (factors_with(shift, matrix) ? passing : failing) = shift;
    shift = std::sqrt(passing) * std::sqrt(failing);
  }
  return passing;
}

}  // namespace bala
