#include "lib/presolve/exact_face.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "lib/coefficients/rank_one.hpp"
#include "lib/linalg/dense/extended_matrix.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/presolve/draft.hpp"

namespace bala {
namespace {

/// The share of the tolerance that a finite multiplier for an exposing coefficient may cost.
constexpr double kExposingShare = 0.01;

/// The last index at which v is not zero. It is 1 there.
int pivot_of(const FactorEntry& exposing) {
  int pivot = exposing.factor.order - 1;
  while (exposing.factor.values[pivot] == 0) --pivot;
  return pivot;
}

/// Replaces each coefficient A of the exposed matrix by T'A T, where T has the columns e_k - v_k e_pivot.
void restrict_entries(const FactorEntry& exposing, std::vector<MatrixEntry>& entries) {
  const int pivot = pivot_of(exposing);
  const std::vector<double>& v = exposing.factor.values;
  for (const MatrixEntry& e : std::exchange(entries, {})) {
    const auto add = [&](int i, int j, double factor) {
      const auto [column, row] = std::minmax({i > pivot ? i - 1 : i, j > pivot ? j - 1 : j});
      if (factor != 0) entries.push_back({e.scalar, e.matrix, row, column, factor * e.value});
    };
    if (e.matrix != exposing.matrix) {
      entries.push_back(e);
    } else if (e.i != pivot && e.j != pivot) {
      add(e.i, e.j, 1);
    } else if (const int other = e.i + e.j - pivot; other != pivot) {
      for (int k = 0; k < pivot; ++k) add(other, k, k == other ? -2 * v[k] : -v[k]);
    } else {
      for (int i = 0; i < pivot; ++i) {
        for (int j = 0; j <= i; ++j) add(i, j, v[i] * v[j]);
      }
    }
  }
}

/// Gives the factor back its row at the pivot.
void restore_pivot(const FactorEntry& exposing, SymmetricMatrix& factor) {
  const int pivot = pivot_of(exposing);
  factor.lows.resize(factor.values.size());
  for (std::vector<double>* parts : {&factor.values, &factor.lows})
    parts->insert(parts->begin() + static_cast<long>(pivot) * factor.columns, factor.columns, 0.0);
  ++factor.order;
  for (int k = 0; k < factor.columns; ++k) {
    Extended sum;
    for (int i = 0; i < pivot; ++i) sum -= exposing.factor.values[i] * stored_number(factor, i, k);
    store_number(sum, factor, pivot, k);
  }
}

/// A multiplier with which the slack Z, if PSD on the face, is within `allowed` of PSD. Z has the weights
/// `sign` times `scalars`.
double exposing_multiplier(const FactorEntry& exposing, const std::vector<MatrixEntry>& entries, double sign,
                           const std::vector<double>& scalars, double allowed) {
  const std::vector<double>& v = exposing.factor.values;
  std::vector<double> image(v.size());
  for (const auto& [scalar, matrix, i, j, value] : entries) {
    if (matrix != exposing.matrix) continue;
    const double term = scalar == kConstant ? value : sign * scalars[scalar] * value;
    image[i] += term * v[j];
    if (i != j) image[j] += term * v[i];
  }
  return exposing_weight(1 + norm(image) / norm(v), allowed) / (dot(v, v) * exposing.weight);
}

}  // namespace

ExactFace::ExactFace(const Problem& exact, double tolerance)
    : exact_(exact), tolerance_(tolerance), problem_(exact) {
  for (const FactorEntry& exposing : std::exchange(problem_.weight_factors, {})) {
    restrict_entries(exposing, problem_.weights);
    --problem_.variables.matrix_orders[exposing.matrix];
  }
  for (const FactorEntry& exposing : std::exchange(problem_.lmi_factors, {})) {
    restrict_entries(exposing, problem_.lmis);
    --problem_.constraints.matrix_orders[exposing.matrix];
  }
}

Solution ExactFace::restore(Solution solution) const {
  auto& [primal, dual] = solution;
  const double allowed = kExposingShare * tolerance_;
  for (const FactorEntry& exposing : exact_.weight_factors) {
    restore_pivot(exposing, primal.matrices[exposing.matrix]);
    dual.scalars[exposing.scalar] = (exact_.sense == Sense::Minimize ? -1 : 1) *
                                    exposing_multiplier(exposing, exact_.weights, -1, dual.scalars, allowed);
  }
  for (const FactorEntry& exposing : exact_.lmi_factors) {
    restore_pivot(exposing, dual.matrices[exposing.matrix]);
    primal.scalars[exposing.scalar] = exposing_multiplier(exposing, exact_.lmis, 1, primal.scalars, allowed);
  }
  return solution;
}

Solution ExactFace::reduce(Solution solution) const {
  const auto drop_pivots = [](const std::vector<FactorEntry>& factors, Point& point) {
    for (const FactorEntry& exposing : factors) {
      std::vector<int> kept(exposing.factor.order);
      std::iota(kept.begin(), kept.end(), 0);
      std::erase(kept, pivot_of(exposing));
      point.matrices[exposing.matrix] = presolve::principal_submatrix(point.matrices[exposing.matrix], kept);
    }
  };
  drop_pivots(exact_.weight_factors, solution.primal);
  drop_pivots(exact_.lmi_factors, solution.dual);
  return solution;
}

}  // namespace bala
