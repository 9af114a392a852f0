#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "lib/cones/problem_axes.hpp"
#include "lib/model/factors.hpp"
#include "lib/verify/equilibration.hpp"
#include "lib/verify/evaluation.hpp"
#include "lib/verify/termwise.hpp"
#include "lib/verify/verify.hpp"

namespace bala {
namespace {

/// The shares of a direction's largest coordinate below which the rest may be what stays bounded.
constexpr std::array kBoundedShares = {0.0, 1e-24, 1e-18, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5};

/// No other share is tried once the termwise error is down to this.
constexpr double kRoundedTerms = 1e-13;

/// A ray is a feasible point, better than the origin, of the problem without its own side's constants. What
/// it leaves at zero has no bearing on it, however large the data there are.
Problem part_met_by(const Point& ray, bool primal, Problem problem) {
  const ProblemAxes axes(problem);
  const std::vector<double> sizes = diagonal_sizes(primal ? axes.columns : axes.rows, ray, 0);
  std::vector<bool> unused(sizes.size());
  for (std::size_t k = 0; k < sizes.size(); ++k) unused[k] = sizes[k] == 0;
  axes.erase_entries(problem, [&](const AxisPair& row, const AxisPair& column) {
    const AxisPair& own = primal ? column : row;
    return is_none(own) || touches(unused, own);
  });
  return problem;
}

/// The largest constant, or less if the direction hardly meets it, as with an idle bound of 1e20. It is at
/// least the median one, since a constant far below that may be what rounding left of a zero.
double constant_met(const std::vector<double>& scalars, const std::vector<MatrixEntry>& entries,
                    const Point& direction) {
  double terms = 0;
  for (std::size_t k = 0; k < scalars.size(); ++k) terms += std::abs(scalars[k] * direction.scalars[k]);
  std::vector<std::vector<double>> roots;
  for (const SymmetricMatrix& matrix : direction.matrices) {
    std::vector<double>& own = roots.emplace_back(matrix.order);
    for (int i = 0; i < matrix.order; ++i) own[i] = std::sqrt(std::abs(matrix.entry(i, i)));
  }
  std::vector<double> sizes;
  sizes.reserve(scalars.size());
  for (const double value : scalars) sizes.push_back(std::abs(value));
  for (const MatrixEntry& e : entries) {
    if (e.scalar != kConstant) continue;
    sizes.push_back(std::abs(e.value));
    terms += 2 * sizes.back() * roots[e.matrix][e.i] * roots[e.matrix][e.j];
  }
  std::erase(sizes, 0.0);
  if (sizes.empty()) return 0;
  std::ranges::sort(sizes);
  return std::clamp(terms / largest_coordinate(direction), sizes[sizes.size() / 2], sizes.back());
}

/// Sets to zero each scalar, and each row of a factor, that is under `floor` in `balanced`.
bool drop_below(double floor, Point& balanced, Point& stated) {
  bool changed = false;
  for (std::size_t k = 0; k < balanced.scalars.size(); ++k) {
    if (balanced.scalars[k] == 0 || std::abs(balanced.scalars[k]) >= floor) continue;
    balanced.scalars[k] = stated.scalars[k] = 0;
    changed = true;
  }
  for (std::size_t k = 0; k < balanced.matrices.size(); ++k) {
    SymmetricMatrix& matrix = balanced.matrices[k];
    for (int i = 0; i < matrix.order && matrix.factored; ++i) {
      if (const double size = matrix.entry(i, i); size == 0 || size >= floor) continue;
      std::fill_n(matrix.row(i), matrix.columns, 0.0);
      std::fill_n(stated.matrices[k].row(i), matrix.columns, 0.0);
      changed = true;
    }
  }
  return changed;
}

/// The worst violation by a direction over its gain, in the units of `cone`, which has no constant terms on
/// the direction's side.
double ray_error(const Problem& cone, const Solution& ray, bool primal, bool with_equalities = true) {
  const Point& half = primal ? ray.primal : ray.dual;
  if (!is_finite_point(half)) return HUGE_VAL;
  const Evaluation at = evaluate_solution(cone, ray, Products::Precise);
  const double gain = primal
                          ? -at.primal.objective.high / std::max(constant_met(cone.cost, cone.weights, half),
                                                                 largest_factored_cost(cone))
                          : at.dual.objective.high / constant_met(cone.offset, cone.lmis, half);
  if (!(gain > 0) || !std::isfinite(gain)) return HUGE_VAL;
  Indefiniteness indefiniteness{kRayTolerance * gain};
  // The data were rounded when they were read, so a gain that is lost in the ray's own size proves nothing.
  const double rounding = std::numeric_limits<double>::epsilon() * largest_coordinate(half);
  const Violation violation = violation_of(primal ? at.primal : at.dual, indefiniteness);
  return (with_equalities ? std::max(violation.worst(), rounding) : violation.cones) / gain;
}

/// Brings a ray's gain to within a factor 2 of 1, by a power of 4, which changes no digit of a factor.
void normalize(const Problem& problem, bool primal, Solution& ray) {
  const Evaluation at = evaluate_solution(problem, ray, Products::Precise);
  const double gain = std::abs((primal ? at.primal : at.dual).objective.high);
  const Axes axes(primal ? problem.variables : problem.constraints);
  const double root = std::exp2(-std::round(std::log2(gain) / 2));
  if (std::isnormal(root * root))
    axes.scale(std::vector<double>(axes.end(), root)).apply(primal ? ray.primal : ray.dual);
}

/// One half of a solution, taken as a direction in the balanced units of the data.
class Direction {
 public:
  Direction(const Problem& problem, const Solution& solution, Status status)
      : primal_(status == Status::DualInfeasible),
        stated_{primal_ ? solution.primal : zero_point(problem.variables),
                primal_ ? zero_point(problem.constraints) : solution.dual},
        balanced_(stated_) {
    require_shape(problem.variables, stated_.primal, "the primal ray");
    require_shape(problem.constraints, stated_.dual, "the dual ray");
    cone_ = part_met_by(half(), primal_, problem);
    const Equilibration units = balance_units(cone_);
    cone_ = units.applied_to(std::move(cone_));
    units.apply(balanced_);
  }

  [[nodiscard]] double error() const { return ray_error(cone_, balanced_, primal_); }

  /// Drops more and more of the small coordinates, and keeps the direction that is best term by term.
  std::optional<RealRay> purify() {
    const Problem magnitudes = magnitudes_of(cone_);
    const double largest = largest_coordinate(half());
    std::optional<RealRay> best;
    for (const double share : kBoundedShares) {
      const bool changed = primal_ ? drop_below(share * largest, balanced_.primal, stated_.primal)
                                   : drop_below(share * largest, balanced_.dual, stated_.dual);
      if (share > 0 && !changed) continue;
      const double termwise = termwise_error(cone_, magnitudes, balanced_, primal_);
      if (termwise > (best ? best->termwise_error : kRayTolerance)) continue;
      if (const double overall = error(); overall <= kRayTolerance)
        best = RealRay{stated_, overall, termwise};
      if (best && best->termwise_error <= kRoundedTerms) break;
    }
    return best;
  }

 private:
  [[nodiscard]] const Point& half() const { return primal_ ? balanced_.primal : balanced_.dual; }

  bool primal_;
  Problem cone_;
  Solution stated_;
  Solution balanced_;
};

bool claims_a_ray(Status status) {
  return status == Status::PrimalInfeasible || status == Status::DualInfeasible;
}

}  // namespace

double measure_ray(const Problem& problem, const Solution& solution, Status status) {
  return claims_a_ray(status) ? Direction(problem, solution, status).error() : HUGE_VAL;
}

std::optional<RealRay> find_real_ray(const Problem& problem, const Solution& solution, Status status) {
  if (!claims_a_ray(status)) return std::nullopt;
  Direction direction(problem, solution, status);
  // Dropping the bounded part can mend an error that is a little too large.
  constexpr double kMendableError = 1e-5;
  std::optional<RealRay> ray = direction.error() <= kMendableError ? direction.purify() : std::nullopt;
  if (!ray) return ray;
  const bool primal = status == Status::DualInfeasible;
  normalize(problem, primal, ray->solution);
  const Problem cone = part_met_by(primal ? ray->solution.primal : ray->solution.dual, primal, problem);
  ray->stated_error = ray_error(cone, ray->solution, primal);
  ray->stated_cone_error = ray_error(cone, ray->solution, primal, false);
  return ray;
}

}  // namespace bala
