#pragma once

#include <span>
#include <vector>

#include "lib/cones/scale.hpp"
#include "lib/verify/indefiniteness.hpp"
#include "lib/verify/pencil.hpp"

namespace bala {

/// Values that should lie in the cones of a space. A matrix that is held as a factor does so whatever its
/// entries are, and is left with no rows here.
struct Element {
  Space space;
  ExtendedVector scalars;
  std::vector<SlackMatrix> matrices;
  bool is_exact = false;  ///< Whether eigenvalues are to be judged in double-double.

  /// Calls visit(cone, entries) for each cone of scalars.
  template <class Visit>
  void for_each_cone(const Visit& visit) const {
    std::span<const Extended> rest = scalars;
    for (const Cone& cone : space.cones) {
      if (cone.size > 0) visit(cone, rest.first(cone.size));
      rest = rest.subspan(cone.size);
    }
  }

  /// The factors must be powers of two if the element is exact.
  void multiply(const Scale& scale);
};

/// One half of a solution, and what it makes of the data: (x, X) with the rows and LMIs, or (y, Y) with the
/// reduced costs.
struct Side {
  Element point;
  Element slack;
  Extended objective;                ///< Without the problem's constant.
  ExtendedVector matrix_objectives;  ///< The share of each of the point's matrices in it.
};

/// Sums are in double-double. A maximisation is negated, so that multipliers and reduced costs belong in the
/// dual cones under either sense.
struct Evaluation {
  Side primal;
  Side dual;
  Extended complementarity;  ///< Over every cone but the free and the zero ones.
};

/// A direction is evaluated without the constant terms of the slacks.
enum class Reading { Point, Direction };

/// Products::Exact needs a problem with low parts, and only it takes those of the solution.
Evaluation evaluate_solution(const Problem& problem, const Solution& solution, Products products,
                             Reading reading = Reading::Point);

/// How far one side of a solution is from feasible.
struct Violation {
  double equalities = 0;               ///< The 2-norm of what should be zero.
  double cones = 0;                    ///< The most by which any other cone's lowest eigenvalue is negative.
  std::vector<double> slack_matrices;  ///< The same for each matrix of the slack.

  /// The larger of the two; infinity if either is not a number.
  [[nodiscard]] double worst() const;
};

Violation violation_of(const Side& side, Indefiniteness& indefiniteness);

/// The matrix that the entries of a packed PSD cone stand for.
SlackMatrix packed_matrix(std::span<const Extended> entries, bool with_lows = false);

/// The largest magnitude in a vector and in the matrices that go with it under kConstant.
double largest_constant(const std::vector<double>& scalars, const std::vector<MatrixEntry>& entries);

/// The largest magnitude among the scalars and the matrices' diagonals.
double largest_coordinate(const Point& point);

/// For each axis up to the last of `axes`, the largest magnitude that lies on it alone, or `floor` if that is
/// larger.
std::vector<double> diagonal_sizes(const Axes& axes, const Point& point, double floor);
std::vector<double> diagonal_sizes(const Axes& axes, const Element& slack, double floor);

/// Whether every number in the point is finite.
bool is_finite_point(const Point& point);

}  // namespace bala
