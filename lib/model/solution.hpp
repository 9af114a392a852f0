#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "lib/linalg/extended.hpp"
#include "lib/linalg/symmetric_matrix.hpp"
#include "lib/model/problem.hpp"

namespace bala {

/// An element of a Space.
struct Point {
  std::vector<double> scalars;
  std::vector<SymmetricMatrix> matrices;
  std::vector<double> lows{};  ///< The scalars' low parts in double-double, or none.
  bool operator==(const Point&) const = default;
};

/// The origin of a space, with matrices as factors of no columns.
Point zero_point(const Space& space);

/// False for the half that a start leaves out.
bool is_present(const Space& space, const Point& point);

/// Variables (x, X) and multipliers (y, Y) of a Problem. For SDPA input the scalar multipliers are the
/// diagonal blocks of Y.
///
/// Scalar multipliers carry CBF's signs: when maximising, -y lies in the dual cones. A factor cannot be
/// negative, so when maximising, `dual.matrices` holds -Y, and is PSD under either sense.
struct Solution {
  Point primal;
  Point dual;
  bool operator==(const Solution&) const = default;
};

/// Calls visit(values, lows) for the scalars of a Point, and for each of its matrices.
template <class AnyPoint, class Visit>
void for_each_list(AnyPoint& point, const Visit& visit) {
  visit(point.scalars, point.lows);
  for (auto& matrix : point.matrices) visit(matrix.values, matrix.lows);
}

/// Whether any number has a low part. Such a solution is judged on the file's decimals, and written in full.
bool is_extended(const Solution& solution);
/// Gives low parts of zero to the numbers that have none.
void extend(Solution& solution);
void round_to_doubles(Point& point);
Solution rounded(Solution solution);

/// A larger matrix is not judged in double-double, since that takes it dense.
inline constexpr int kLargestExtendedOrder = 2500;

/// With PrimalInfeasible the solution's dual part is a ray, and with DualInfeasible its primal part is.
/// The other part is then zero.
enum class Status {
  Optimal,
  PrimalInfeasible,
  DualInfeasible,
  Inaccurate,
  TimeLimit,
  IterationLimit,
  Interrupted,
};

std::string_view to_string(Status status);
std::optional<Status> parse_status(std::string_view name);

/// How the smallest eigenvalue of a slack matrix was bounded.
enum class DualCheck { Factorization, Lanczos };

std::string_view to_string(DualCheck check);

/// The objectives and the six DIMACS errors of a solution, on the original data.
struct Errors {
  double primal_objective = 0;
  double dual_objective = 0;
  std::array<double, 6> dimacs{};
  DualCheck dual_check = DualCheck::Factorization;
  /// The same errors on equilibrated data, if measured.
  std::optional<std::array<double, 6>> equilibrated{};
  /// The worst error when each row and each independent part is judged by its own data.
  double componentwise = 0;
  /// The low parts of the two objectives, if the solution was judged on the file's decimals.
  std::optional<std::array<double, 2>> objective_lows{};

  [[nodiscard]] Extended full_primal_objective() const {
    return {primal_objective, objective_lows ? objective_lows->front() : 0};
  }
  [[nodiscard]] Extended full_dual_objective() const {
    return {dual_objective, objective_lows ? objective_lows->back() : 0};
  }

  /// The largest magnitude of them all; infinity if any is not a number.
  [[nodiscard]] double worst() const;
};

}  // namespace bala
