#pragma once

#include <vector>

#include "lib/cones/scale.hpp"
#include "lib/linalg/sparse/sparse_matrix.hpp"
#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"
#include "lib/verify/indefiniteness.hpp"

namespace bala {

/// The rows and LMIs (g, G) at a primal point, or the slacks (s, S) at a dual one.
struct Slacks {
  std::vector<long double> scalars;
  std::vector<SparseSymmetric> matrices;
};

/// What a solution makes of a problem's data, summed in extended precision. A maximisation is negated, so
/// that multipliers and slacks belong in the dual cones under either sense.
struct Evaluation {
  std::vector<long double> variables;    ///< x
  std::vector<long double> multipliers;  ///< y
  Slacks primal;
  Slacks dual;
  long double primal_objective = 0;  ///< Both without the problem's constant.
  long double dual_objective = 0;
  long double complementarity = 0;  ///< Over every cone but the free and the zero ones.
};

/// The entries of a wide factor's product are left to BLAS, in double precision, unless `extended`.
Evaluation evaluate_solution(const Problem& problem, const Solution& solution, bool extended);

/// How far one side of a solution is from feasible.
struct Violation {
  double equalities = 0;  ///< The 2-norm of what should be zero.
  double cones = 0;       ///< The most by which any other cone's lowest eigenvalue is negative.
};

Violation primal_violation(const Problem& problem, const Solution& solution, const Evaluation& evaluation,
                           Indefiniteness& indefiniteness);
Violation dual_violation(const Problem& problem, const Solution& solution, const Evaluation& evaluation,
                         Indefiniteness& indefiniteness);

/// The largest magnitude in a vector and in the matrices that go with it under kConstant.
double largest_constant(const std::vector<double>& scalars, const std::vector<MatrixEntry>& entries);

/// The largest magnitude among the scalars and the matrices' diagonals.
double largest_coordinate(const Point& point);

/// For each axis, numbered from 0, the largest magnitude that lies on it alone, or `floor` if that is larger.
std::vector<double> diagonal_sizes(const Axes& axes, const Point& point, double floor);
std::vector<double> diagonal_sizes(const Axes& axes, const Slacks& slacks, double floor);

/// Whether every number in the point is finite.
bool is_finite_point(const Point& point);

}  // namespace bala
