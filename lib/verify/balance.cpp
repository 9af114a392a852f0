#include "lib/verify/balance.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

namespace bala {
namespace {

/// Each step carries a scale across one more link of the data, and costs one pass over it.
constexpr int kBalanceSteps = 100;
/// The fit ends when the logarithms are about this near to their best values.
constexpr double kBalanceAccuracy = 1e-3;
constexpr int kPeakPasses = 4;
/// Keeps the product of an entry's four factors within the range of a double.
constexpr double kLargestLogFactor = 100;

/// Numbers the factors of one Space. A matrix entry is scaled by the factors of its two indices, and a
/// scalar by its own factor twice.
struct FactorNumbers {
  int constant;
  std::vector<int> scalars;
  std::vector<int> matrices;  ///< The factor of each one's first index.
  int end;

  FactorNumbers(const Space& space, int first) : constant(first), end(first + 1) {
    for (const Cone& cone : space.cones) {
      const bool joint = cone.kind == ConeKind::SecondOrder || cone.kind == ConeKind::RotatedSecondOrder ||
                         cone.kind == ConeKind::PackedPsd;
      for (int k = 0; k < cone.size; ++k) scalars.push_back(joint && k > 0 ? end - 1 : end++);
    }
    for (const int order : space.matrix_orders) {
      matrices.push_back(end);
      end += order;
    }
  }

  [[nodiscard]] int scalar(int index) const { return index == kConstant ? constant : scalars[index]; }
};

struct BalancedEntry {
  std::array<int, 4> factors;
  double* value;

  [[nodiscard]] double sum(const std::vector<double>& logs) const {
    return logs[factors[0]] + logs[factors[1]] + logs[factors[2]] + logs[factors[3]];
  }
  [[nodiscard]] double log_size() const { return std::log(std::abs(*value)); }
};

std::vector<BalancedEntry> list_entries(Problem& problem, const FactorNumbers& rows,
                                        const FactorNumbers& columns) {
  std::vector<BalancedEntry> entries;
  const auto add = [&](int scalar, int i, int j, double& value) {
    if (value != 0) entries.push_back({{scalar, scalar, i, j}, &value});
  };
  const auto add_scalar = [&](int row, int column, double& value) {
    add(rows.scalar(row), columns.scalar(column), columns.scalar(column), value);
  };
  for (int j = 0; j < std::ssize(problem.cost); ++j) add_scalar(kConstant, j, problem.cost[j]);
  for (int i = 0; i < std::ssize(problem.offset); ++i) add_scalar(i, kConstant, problem.offset[i]);
  for (ScalarEntry& e : problem.linear) add_scalar(e.row, e.column, e.value);
  for (MatrixEntry& e : problem.weights) {
    add(rows.scalar(e.scalar), columns.matrices[e.matrix] + e.i, columns.matrices[e.matrix] + e.j, e.value);
  }
  for (MatrixEntry& e : problem.lmis) {
    add(columns.scalar(e.scalar), rows.matrices[e.matrix] + e.i, rows.matrices[e.matrix] + e.j, e.value);
  }
  return entries;
}

/// The logarithms of the factors that minimise the squared logarithms of the scaled entries, by conjugate
/// gradients with a diagonal preconditioner.
std::vector<double> fit_logarithms(const std::vector<BalancedEntry>& entries, int count) {
  std::vector<double> logs(count);
  std::vector<double> residual(count);
  std::vector<double> degrees(count);
  for (const BalancedEntry& entry : entries) {
    const double size = entry.log_size();
    for (const int k : entry.factors) {
      residual[k] -= size;
      ++degrees[k];
    }
  }
  for (double& degree : degrees) degree = std::max(degree, 1.0);
  std::vector<double> direction(count);
  std::vector<double> image(count);
  double previous = 1;
  for (int step = 0; step < kBalanceSteps; ++step) {
    double current = 0;
    for (int k = 0; k < count; ++k) current += residual[k] * residual[k] / degrees[k];
    if (current < kBalanceAccuracy * kBalanceAccuracy) break;
    for (int k = 0; k < count; ++k)
      direction[k] = residual[k] / degrees[k] + current / previous * direction[k];
    std::fill(image.begin(), image.end(), 0.0);
    for (const BalancedEntry& entry : entries) {
      const double sum = entry.sum(direction);
      for (const int k : entry.factors) image[k] += sum;
    }
    const double length = current / std::inner_product(image.begin(), image.end(), direction.begin(), 0.0);
    for (int k = 0; k < count; ++k) {
      logs[k] += length * direction[k];
      residual[k] -= length * image[k];
    }
    previous = current;
  }
  return logs;
}

/// A few tiny entries drag a fit of logarithms far off, so bring each factor's largest entry towards 1.
void level_peaks(const std::vector<BalancedEntry>& entries, std::vector<double>& logs) {
  for (int pass = 0; pass < kPeakPasses; ++pass) {
    std::vector<double> peaks(logs.size(), -std::numeric_limits<double>::infinity());
    for (const BalancedEntry& entry : entries) {
      const double size = entry.log_size() + entry.sum(logs);
      for (const int k : entry.factors) peaks[k] = std::max(peaks[k], size);
    }
    for (std::size_t k = 0; k < logs.size(); ++k) logs[k] -= std::isfinite(peaks[k]) ? peaks[k] / 4 : 0;
  }
}

/// Variables and multipliers scale inversely to their data, and along with their side's constant terms.
void rescale_point(Point& point, const FactorNumbers& numbers, const std::vector<double>& logs) {
  const auto factor = [&](int k) { return std::exp(logs[numbers.constant] - logs[k]); };
  for (std::size_t k = 0; k < point.scalars.size(); ++k) {
    point.scalars[k] *= factor(numbers.scalars[k]) * factor(numbers.scalars[k]);
  }
  for (std::size_t k = 0; k < point.matrices.size(); ++k) {
    SymmetricMatrix& matrix = point.matrices[k];
    std::vector<double> factors(matrix.order);
    for (int i = 0; i < matrix.order; ++i) factors[i] = factor(numbers.matrices[k] + i);
    for (int i = 0; i < matrix.order; ++i) {
      for (int j = 0; j < matrix.columns; ++j)
        matrix.row(i)[j] *= factors[i] * (matrix.factored ? 1 : factors[j]);
    }
  }
}

}  // namespace

void balance_units(Problem& problem, Solution& solution) {
  const FactorNumbers rows(problem.constraints, 0);
  const FactorNumbers columns(problem.variables, rows.end);
  const std::vector<BalancedEntry> entries = list_entries(problem, rows, columns);
  std::vector<double> logs = fit_logarithms(entries, columns.end);
  level_peaks(entries, logs);
  for (double& log : logs) log = std::clamp(log, -kLargestLogFactor, kLargestLogFactor);
  for (const BalancedEntry& entry : entries) *entry.value *= std::exp(entry.sum(logs));
  rescale_point(solution.primal, columns, logs);
  rescale_point(solution.dual, rows, logs);
}

}  // namespace bala
