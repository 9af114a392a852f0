#include "lib/verify/verify.hpp"

#include <fmt/core.h>

#include "lib/model/error.hpp"
#include "lib/model/settings.hpp"
#include "lib/verify/verifier.hpp"

namespace bala {

void require_shape(const Space& space, const Point& point, std::string_view name) {
  if (std::ssize(point.scalars) != space.scalars()) {
    throw InputError(
        fmt::format("{}: expected {} scalars, found {}", name, space.scalars(), point.scalars.size()));
  }
  if (point.matrices.size() != space.matrix_orders.size()) {
    throw InputError(fmt::format("{}: expected {} matrices, found {}", name, space.matrix_orders.size(),
                                 point.matrices.size()));
  }
  for (std::size_t k = 0; k < point.matrices.size(); ++k) {
    const SymmetricMatrix& matrix = point.matrices[k];
    if (matrix.order != space.matrix_orders[k]) {
      throw InputError(fmt::format("{}: expected matrix {} to have order {}, found {}", name, k + 1,
                                   space.matrix_orders[k], matrix.order));
    }
    const long size = static_cast<long>(matrix.order) * (matrix.factored ? matrix.columns : matrix.order);
    if (std::ssize(matrix.values) != size || (!matrix.factored && matrix.columns != matrix.order)) {
      throw InputError(fmt::format("{}: expected {} numbers in matrix {}, found {}", name, size, k + 1,
                                   matrix.values.size()));
    }
  }
}

bool can_extend(const Problem& problem) {
  return has_symmetric_cones(problem) && problem.weight_factors.empty();
}

void require_reachable(const Problem& problem, double tolerance) {
  if (tolerance >= kFinestDoubleTolerance || can_extend(problem)) return;
  throw InputError(
      fmt::format("with exponential or power cones, or large factored coefficients, the tolerance must be at "
                  "least {:g}, the limit of double precision",
                  kFinestDoubleTolerance));
}

Errors measure_errors(const Problem& problem, const Solution& solution, double tolerance, Effort effort,
                      const std::function<bool()>& must_stop) {
  require_reachable(problem, tolerance);
  Verifier verifier(problem);
  verifier.equilibrate();
  return verifier.measure(solution, tolerance, effort, must_stop).errors;
}

}  // namespace bala
