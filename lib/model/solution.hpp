#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "lib/linalg/symmetric_matrix.hpp"
#include "lib/model/problem.hpp"

namespace bala {

/// An element of a Space.
struct Point {
  std::vector<double> scalars;
  std::vector<SymmetricMatrix> matrices;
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

  /// The largest magnitude of them all; infinity if any is not a number.
  [[nodiscard]] double worst() const;
};

}  // namespace bala
