#include "lib/verify/equilibration.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>

#include "lib/verify/evaluation.hpp"
#include "lib/verify/log_fit.hpp"

namespace bala {
namespace {

// Sizes here are binary orders of magnitude.

/// Data are plainly in good units if the constraints have no axis with a mean beyond this, if neither the
/// costs nor the constant terms are all smaller, and if no entry is over that. A small problem is fitted all
/// the same, since moderate entries can compound along a chain, as those of moments do.
constexpr double kLevelReach = 6;
constexpr double kLevelPeak = 12;
constexpr std::size_t kAlwaysFittedEntries = 2000;

/// A constant term or a cost this far above the rest would hide their errors.
constexpr double kOutlierSize = 16;

/// The file's units stand if they understate no residual and no gap by more than this.
constexpr LogFit::Leniency kHarmless{14, 4};

/// A short fit clears most problems. A long one follows if that comes this near to being harmful.
constexpr int kShortFitRounds = 2;
constexpr int kShortFitSteps = 6;
constexpr double kShortFitDoubt = 2;
constexpr int kLongFitRounds = 4;
constexpr int kLongFitSteps = 40;

bool is_harmless(const LogFit& fit, double margin) {
  const LogFit::Leniency leniency = fit.leniency(kOutlierSize);
  return leniency.residuals + margin <= kHarmless.residuals && leniency.gap + margin <= kHarmless.gap;
}

void scale_matrices(std::vector<MatrixEntry>& entries, const Scale& own, const Scale& divisors) {
  for (MatrixEntry& entry : entries) {
    const std::vector<double>& factors = own.matrices[entry.matrix];
    entry.value *= factors[entry.i] * factors[entry.j];
    if (entry.scalar != kConstant) entry.value /= divisors.scalars[entry.scalar];
  }
}

/// The factors on a point that bring it and its slacks together, once those are multiplied by `objective`.
Scale meeting_scale(const Space& space, const Point& point, const Element& slacks, double objective) {
  const Axes axes(space);
  const std::vector<double> own = diagonal_sizes(axes, point, 1);
  std::vector<double> factors = diagonal_sizes(axes, slacks, 1);
  for (std::size_t k = 0; k < own.size(); ++k)
    factors[k] = nearest_power_of_two(std::pow(objective * factors[k] / own[k], 0.25));
  return axes.scale(factors);
}

}  // namespace

Problem Equilibration::applied_to(Problem problem) const {
  const Scale of_rows = rows();
  const Scale of_columns = columns();
  const auto scale_constants = [&](auto& data) {
    data.constant *= objective;
    for (std::size_t j = 0; j < data.cost.size(); ++j) data.cost[j] *= of_columns.scalars[j];
    for (std::size_t i = 0; i < data.offset.size(); ++i) data.offset[i] *= of_rows.scalars[i];
  };
  scale_constants(problem);
  if (problem.lows) scale_constants(*problem.lows);
  if (problem.read_remainder)
    problem.read_remainder = [units = *this, read = problem.read_remainder] {
      return units.applied_to(read());
    };
  for (ScalarEntry& entry : problem.linear)
    entry.value *= of_rows.scalars[entry.row] / variables.scalars[entry.column];
  scale_matrices(problem.weights, of_columns, multipliers);
  for (auto& [row, matrix, weight, factor] : problem.weight_factors) {
    if (row != kConstant) weight /= multipliers.scalars[row];
    for (int i = 0; i < factor.order; ++i)
      cblas_dscal(factor.columns, of_columns.matrices[matrix][i], factor.row(i), 1);
  }
  scale_matrices(problem.lmis, of_rows, variables);
  return problem;
}

void Equilibration::apply(Solution& solution) const {
  variables.apply(solution.primal);
  multipliers.apply(solution.dual);
}

void Equilibration::undo(Solution& solution) const {
  variables.inverse().apply(solution.primal);
  multipliers.inverse().apply(solution.dual);
}

Equilibration balance_units(const Problem& problem, bool exactly) {
  LogFit fit(problem);
  fit.fit();
  fit.level_peaks();  // A few tiny entries drag a plain fit far off.
  if (exactly) fit.round();
  return fit.outcome();
}

std::optional<Equilibrated> equilibrate(const Problem& problem) {
  LogFit fit(problem);
  const bool small =
      problem.linear.size() + problem.weights.size() + problem.lmis.size() <= kAlwaysFittedEntries;
  if (!small && fit.is_level(kLevelReach, kLevelPeak)) return std::nullopt;
  fit.fit_robustly(kShortFitRounds, kShortFitSteps);
  if (is_harmless(fit, kShortFitDoubt)) return std::nullopt;
  fit.fit_robustly(kLongFitRounds, kLongFitSteps);
  if (is_harmless(fit, 0)) return std::nullopt;
  fit.shrink_outliers(kOutlierSize);
  fit.round();
  return Equilibrated(problem, fit.outcome());
}

Equilibrated equilibrate_around(const Problem& problem, const Equilibrated* current, Solution solution) {
  if (current != nullptr) current->units.apply(solution);
  const Problem& data = current != nullptr ? current->problem : problem;
  const Evaluation at = evaluate_solution(data, solution, Products::Plain);
  const double value = std::max({1.0, std::abs(at.primal.objective.high), std::abs(at.dual.objective.high)});
  const double objective = std::pow(nearest_power_of_two(std::sqrt(value)), -2);
  Equilibration units{meeting_scale(data.variables, solution.primal, at.dual.slack, objective),
                      meeting_scale(data.constraints, solution.dual, at.primal.slack, objective), objective};
  if (current != nullptr) {
    units.variables.multiply(current->units.variables);
    units.multipliers.multiply(current->units.multipliers);
    units.objective *= current->units.objective;
  }
  return {problem, std::move(units)};
}

}  // namespace bala
