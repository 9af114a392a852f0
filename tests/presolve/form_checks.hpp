#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "lib/cones/cone.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/presolve/draft.hpp"
#include "lib/presolve/presolver.hpp"
#include "lib/verify/verify.hpp"

namespace bala::test {

/// cost_weight C - A*y, with full matrices.
inline Point form_slack(const StandardForm& form, const std::vector<double>& y, double cost_weight = 1) {
  Point slack{std::vector<double>(form.scalars()), {}};
  for (const PsdBlock& block : form.blocks) slack.matrices.push_back(SymmetricMatrix::full(block.order));
  presolve::for_each_entry(form, [&](int row, const presolve::Position& at, double value) {
    value *= row == kConstant ? cost_weight : -y.at(row);
    if (at.block == presolve::kScalars) {
      slack.scalars.at(at.i) += value;
    } else {
      SymmetricMatrix& matrix = slack.matrices[at.block];
      matrix.row(at.j)[at.i] = matrix.row(at.i)[at.j] += value;
    }
  });
  return slack;
}

inline double lowest_in_cones(const StandardForm& form, const Point& point) {
  double lowest = INFINITY;
  form.for_each_scalar_cone([&](const Cone& cone, int first) {
    if (cone.size > 0)
      lowest = std::min(lowest, -deficit(cone, std::span(point.scalars).subspan(first, cone.size)));
  });
  for (const SymmetricMatrix& matrix : point.matrices)
    lowest = std::min(lowest, lowest_eigenvalue(matrix.values, matrix.order));
  return lowest;
}

/// The engine's view of a point, converted by the form's Units.
struct FormErrors {
  double equalities = 0;
  double slack = 0;
  double x_objective = 0;
  double y_objective = 0;
};

inline FormErrors form_errors(const StandardForm& form, const Iterate& iterate) {
  std::vector<double> residual = form.b;
  double cost = 0;
  presolve::for_each_entry(form, [&](int row, const presolve::Position& at, double value) {
    value *= at.multiplicity() * (at.block == presolve::kScalars
                                      ? iterate.x.scalars.at(at.i)
                                      : iterate.x.matrices.at(at.block).entry(at.i, at.j));
    if (row == kConstant) {
      cost += value;
    } else {
      residual[row] -= value;
    }
  });
  const Units& units = form.units;
  FormErrors errors;
  for (int row = 0; row < form.rows(); ++row)
    errors.equalities = std::hypot(errors.equalities, units.residual_weights.at(row) * residual[row]);
  errors.slack = units.slack_weight * std::max(0.0, -lowest_in_cones(form, form_slack(form, iterate.y)));
  errors.x_objective = units.objective(cost);
  errors.y_objective =
      units.objective(std::inner_product(form.b.begin(), form.b.end(), iterate.y.begin(), 0.0));
  return errors;
}

/// What standard_form.hpp promises of the entries.
inline bool is_well_formed(const StandardForm& form) {
  bool fine = true;
  std::tuple last(presolve::kScalars, kConstant, -1, -1);
  presolve::for_each_entry(form, [&](int row, const presolve::Position& at, double value) {
    const int limit = at.block == presolve::kScalars ? form.scalars() : form.blocks[at.block].order;
    const std::tuple key(at.block, row, at.i, at.j);
    fine = fine && last < key && row < form.rows() && 0 <= at.j && at.j <= at.i && at.i < limit &&
           value != 0 && std::isfinite(value);
    last = key;
  });
  return fine;
}

/// An optimal point of the problem must be optimal in the form, and again once it is restored.
inline void check_optimum_survives(const Problem& problem, const Presolver& presolver,
                                   const Solution& solution, double optimum) {
  constexpr double kTolerance = 1e-9;
  REQUIRE(is_well_formed(presolver.form()));
  CHECK_FALSE(presolver.presolve_ray().has_value());
  const Iterate iterate = presolver.reduce(solution);
  const FormErrors errors = form_errors(presolver.form(), iterate);
  CHECK(errors.equalities < kTolerance);
  CHECK(errors.slack < kTolerance);
  CHECK(errors.x_objective == doctest::Approx(optimum).epsilon(kTolerance));
  CHECK(errors.y_objective == doctest::Approx(optimum).epsilon(kTolerance));
  const Errors restored = measure_errors(problem, presolver.restore(iterate), kTolerance);
  CHECK(restored.worst() < kTolerance);
  CHECK(restored.primal_objective == doctest::Approx(optimum).epsilon(kTolerance));
}

}  // namespace bala::test
