#include "lib/verify/matrix_deficit.hpp"

#include <algorithm>
#include <limits>

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/eigen/lanczos.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// Shifts are tried first just inside what is allowed, and down to this share of it.
constexpr double kFirstShiftShare = 0.95;
constexpr double kLeastShiftShare = 1e-6;
constexpr double kBracketRatio = 1.2;

/// Beyond the first try, the factorisations take at most this many products: about a second.
constexpr double kBracketProducts = 1e9;

/// Lanczos takes this many steps for an estimate, where there is to be no proof.
constexpr int kEstimateSteps = 100;

/// Adds weight v v' to a matrix with both triangles, after a congruence that gathers v into one entry.
/// However large the weight, it then touches only the diagonal, and swamps no other entry.
void add_gathered(const Extended& weight, const std::vector<double>& v, Dense<Extended>& matrix) {
  const int order = static_cast<int>(v.size());
  const int pivot = static_cast<int>(
      std::ranges::max_element(v, {}, [](double entry) { return std::abs(entry); }) - v.begin());
  std::vector<Extended> multiples(order);
  for (int i = 0; i < order; ++i) multiples[i] = i == pivot ? Extended() : Extended(-v[i]) / v[pivot];
  for (int j = 0; j < order; ++j) add_scaled(order, matrix(pivot, j), multiples.data(), &matrix(0, j));
  for (int j = 0; j < order; ++j) {
    if (j != pivot) add_scaled(order, multiples[j], &matrix(0, pivot), &matrix(0, j));
  }
  matrix(pivot, pivot) += weight * v[pivot] * v[pivot];
}

bool factors_with(double shift, const SlackMatrix& matrix) {
  Dense<Extended> dense(matrix.order, matrix.order);
  for (int i = 0; i < matrix.order; ++i) {
    for (long k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k)
      dense(matrix.columns[k], i) = joined(matrix.values, matrix.lows, k);
    dense(i, i) += shift;
  }
  if (!matrix.outer_weights.empty()) add_gathered(matrix.outer_weights.front(), matrix.outer_vectors, dense);
  return cholesky(dense.view());
}

/// A bound on the magnitude of the negative eigenvalues.
double negative_reach(const SlackMatrix& matrix) {
  double reach = 0;
  for (const double value : matrix.values) reach += std::abs(value);
  for (const Extended& weight : matrix.outer_weights)
    reach += std::max(0.0, -weight.high) * dot(matrix.outer_vectors, matrix.outer_vectors);
  return reach;
}

/// A map that shortens the direction of one outer product.
struct Contraction {
  std::span<const double> direction;
  double rate = 0;

  void apply(std::span<double> x) const { add_scaled(-rate * dot(direction, x), direction, x); }
};

/// One for each term that is heavier than the sparse part, which brings it down to that.
std::vector<Contraction> contractions_of(const BlockMatrix& block) {
  const std::size_t order = block.sparse.order;
  const double typical = norm(block.sparse.values) / std::sqrt(order);
  std::vector<Contraction> contractions;
  for (std::size_t t = 0; t < block.term_weights.size() && typical > 0; ++t) {
    const std::span<const double> v = block.term_vectors.subspan(t * order, order);
    const double eigenvalue = block.term_weights[t] * dot(v, v);
    if (eigenvalue > typical) contractions.push_back({v, (1 - std::sqrt(typical / eigenvalue)) / dot(v, v)});
  }
  return contractions;
}

/// Finds the sign of the lowest eigenvalue of D'(Z + shift I) D, where D is the product of the contractions.
/// Without them, a balance constraint's huge multiplier would stretch the spectrum beyond Lanczos's reach.
double deficit_by_lanczos(const SlackMatrix& matrix, Indefiniteness& indefiniteness) {
  const BlockMatrix block = matrix.as_block();
  const std::vector<Contraction> contractions = contractions_of(block);
  const bool proves = indefiniteness.effort == Effort::Prove;
  const double shift = proves ? kFirstShiftShare * indefiniteness.allowed : 0;
  std::vector<double> x(matrix.order);
  const auto product = [&](const double* in, double* out) {
    std::copy_n(in, matrix.order, x.begin());
    for (const Contraction& each : contractions) each.apply(x);
    block.multiply(x.data(), out);
    add_scaled(shift, x, {out, x.size()});
    for (auto each = contractions.rbegin(); each != contractions.rend(); ++each) each->apply({out, x.size()});
  };
  BracketGoal goal{.above = 0, .must_stop = indefiniteness.must_stop};
  goal.enough = [](const EigenvalueBracket& found) {
    return found.upper < 0 && found.steps >= kEstimateSteps;
  };
  if (!proves) goal.max_steps = kEstimateSteps;
  const EigenvalueBracket found = bracket_lowest_eigenvalue(product, matrix.order, goal);
  indefiniteness.check = DualCheck::Lanczos;
  if (found.lower >= 0) return std::max(shift - found.lower, 0.0);
  indefiniteness.proved = false;
  return std::max(shift - found.upper, proves ? indefiniteness.allowed / kFirstShiftShare : 0);
}

}  // namespace

double matrix_deficit(const SlackMatrix& matrix, Indefiniteness& indefiniteness) {
  if (matrix.lows.empty())
    return matrix.outer_weights.empty() ? indefiniteness.of(matrix)
                                        : deficit_by_lanczos(matrix, indefiniteness);
  if (matrix.order > kLargestExtendedOrder)
    return indefiniteness.of(matrix) + 4 * kUnitRoundoff<double> * std::ranges::max(matrix.values);
  double passing = negative_reach(matrix);
  if (!std::isfinite(passing)) return HUGE_VAL;
  if (passing == 0 || factors_with(0, matrix)) return 0;
  double failing = std::max(kLeastShiftShare * indefiniteness.allowed, std::numeric_limits<double>::min());
  double shift = kFirstShiftShare * indefiniteness.allowed;
  for (double spent = 0; passing > kBracketRatio * failing && spent <= kBracketProducts;
       spent += std::pow(matrix.order, 3) / 6) {
    (factors_with(shift, matrix) ? passing : failing) = shift;
    shift = std::sqrt(passing) * std::sqrt(failing);
  }
  return passing;
}

}  // namespace bala
